// Forward models: a step of predict and pullback on a protein's mix of RDCs, J couplings and NOEs, and whole trajectories.
import { configure, karplus, noe, predictFrames, rdc } from "../../dist/index.js";
import { randomFrom } from "../../test/support/densities.js";
import { peptide } from "../../test/support/peptide.js";
import { ScalarKarplus, ScalarNoe, ScalarRdc } from "../baselines/observables.ts";
import { check, heading, row, time } from "../measure.js";

/** For 2,342 data: 167 RDCs, 175 J couplings and 2,000 NOEs, on about 2,600 atoms. */
function experiment(data) {
  const [couplings, torsions] = [167, 175].map((count) => Math.round((count * data) / 2342));
  const { names, positions } = peptide({ length: 2 * torsions + 20, residues: ["ALA"] });
  const named = (pattern) => names.flatMap((name, i) => (pattern.test(name) ? [i] : []));
  const [N, H, CA, C, protons] = [/^N$/, /^H$/, /^CA$/, /^C$/, /^H|CB/].map(named);
  const list = (length, tuple) => Array.from({ length }, (_, i) => tuple(i));
  const random = randomFrom(1);
  const contacts = data - couplings - torsions;
  return {
    frame: { positions },
    pairs: list(couplings, (i) => [N[2 * i], H[2 * i]]),
    torsions: list(torsions, (i) => [C[2 * i], N[2 * i + 1], CA[2 * i + 1], C[2 * i + 1]]),
    groups: list(contacts, (i) => {
      const first = Math.floor((i * (protons.length - 14)) / contacts);
      return [protons[first], protons[first + Math.floor(random(1, 14))]];
    }),
  };
}

const builtIn = ({ pairs, torsions, groups }) =>
  Promise.all([
    rdc({ pairs, gyromagnetic: "N-H" }),
    karplus({ quadruples: torsions, coefficients: "HAHN" }),
    noe({ groups }),
  ]);

function scalar({ pairs, torsions, groups }) {
  const flat = (tuples) => Int32Array.from(tuples.flat());
  return [new ScalarRdc(flat(pairs)), new ScalarKarplus(flat(torsions)), new ScalarNoe(flat(groups))];
}

/** A step's least CPU time in ms, which other load barely changes, and its gradient and virial. */
function timeStep(models, frame, data) {
  const gradient = { positions: new Float64Array(frame.positions.length), virial: new Float64Array(9) };
  // Each model's score is the sum of its squares, against that of the frame.
  const weights = models.map((model) => {
    const values = model.predict(frame);
    const total = values.reduce((sum, value) => sum + value * value, 0);
    return values.map((value) => value / total);
  });
  const step = () => {
    for (let i = 0; i < models.length; i++) {
      models[i].predict(frame);
      models[i].pullback(weights[i], gradient);
    }
  };
  step();
  const answer = [...gradient.positions, ...gradient.virial];
  const steps = Math.ceil(2e6 / data);
  let ms = Infinity;
  for (let round = 0; round < 15; round++) {
    const before = process.cpuUsage();
    for (let n = 0; n < steps; n++) step();
    const { user, system } = process.cpuUsage(before);
    ms = Math.min(ms, (user + system) / 1000 / steps);
  }
  return { ms, answer };
}

async function steps() {
  heading("forward models, predict and pullback: RDCs, J couplings and NOEs as 7 : 7 : 86, in CPU time");
  for (const data of [100, 1000, 2342, 10_000, 100_000]) {
    const input = experiment(data);
    const ours = timeStep(await builtIn(input), input.frame, data);
    const plain = timeStep(scalar(input), input.frame, data);
    check(
      ours.answer.every((x, i) => Math.abs(x - plain.answer[i]) < 1e-9),
      "the baseline's gradient and virial",
    );
    row(`${data} data`, ours.ms, { remark: `${((1e6 * ours.ms) / data).toFixed(1)} ns a datum` });
    row("  scalar TypeScript", plain.ms, { ours: ours.ms });
  }
}

async function trajectories() {
  const input = experiment(2342);
  const moved = (n) => ({ positions: Float32Array.from(input.frame.positions, (x, i) => x + 0.1 * Math.sin(n * i)) });
  const distinct = Array.from({ length: 50 }, (_, n) => moved(n));
  const frames = Array.from({ length: 4000 }, (_, n) => distinct[n % distinct.length]);
  const [[, ...models], [, ...baselines]] = [await builtIn(input), scalar(input)];
  heading(`predictFrames, ${frames.length} frames`);
  for (const [i, name] of ["175 J couplings", "2000 NOEs"].entries()) {
    const plain = await time(5, () => predictFrames(baselines[i], frames));
    let ours;
    for (const threads of [1, 2]) {
      configure({ threads });
      const { ms, result } = await time(11, () => predictFrames(models[i], frames));
      check(
        result.values.every((x, n) => Math.abs(x / plain.result.values[n] - 1) < 1e-9),
        "the baseline's values",
      );
      row(`${name}, ${threads === 1 ? "one thread" : "two threads"}`, (ours = ms));
    }
    row("  scalar TypeScript", plain.ms, { ours });
  }
}

export default async function () {
  await steps();
  await trajectories();
}
