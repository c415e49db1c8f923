import { fileURLToPath } from "node:url";
import { test } from "uvu";
import * as assert from "uvu/assert";
import * as molinfer from "../../src/index.js";
import { getRuntime } from "../../src/runtime/configure.js";
import { assertClose, assertFails } from "../support/assertions.js";
import { runToExit } from "../support/subprocess.js";
import { ATOMS, BOXES, differentiate, modelOf, randomOptions, randomPositions } from "../support/twins-observables.js";
import { range, TENSOR, VARIANTS } from "../support/twins-observables.js";

const { angles, distances, fret, gyration, karplus, noe, pcs, pre, rdc, torsions } = molinfer;
const positions = randomPositions(1);
const frame = { positions, box: BOXES.skewed };
const make = (variant, count = 65) => molinfer[modelOf(variant)](randomOptions(1, count)[variant]);
const makeAll = () => Promise.all(VARIANTS.map((variant) => make(variant)));
const refused = (action, message) => assertFails(action, "INVALID_ARGUMENT", message);

test("a pullback adds to the gradient, may be repeated, and needs no virial", async () => {
  for (const model of await makeAll()) {
    const weights = range(model.count, Math.cos);
    const once = differentiate(model, frame, weights);
    const gradient = { positions: once.positions.slice(), virial: once.virial.slice() };
    model.pullback(Float64Array.from(weights), gradient);
    model.pullback(weights, { positions: gradient.positions });
    assertClose(
      gradient.positions,
      once.positions.map((x) => 3 * x),
      { relative: 1e-14 },
    );
    assertClose(
      gradient.virial,
      once.virial.map((x) => 2 * x),
      { relative: 1e-14 },
    );
  }
});

test("a pullback is that of the last prediction, even if the caller's arrays have changed since", async () => {
  for (const model of await makeAll()) {
    const expected = differentiate(model, frame);
    model.predict({ positions: randomPositions(2) });
    const own = { positions: positions.slice(), box: BOXES.skewed.flat() };
    model.predict(own).fill(0);
    for (const numbers of Object.values(own)) numbers.fill(NaN);
    const gradient = { positions: new Float64Array(3 * ATOMS) };
    model.pullback(
      range(model.count, (i) => Math.sin(1 + i)),
      gradient,
    );
    assert.equal(gradient.positions, expected.positions);
  }
});

test("tuples, positions and boxes may be given in any of their forms", async () => {
  const single = Float32Array.from(positions);
  const model = await angles({ triples: [[3, 9, 4], Int32Array.of(20, 1, 2)] });
  const expected = differentiate(model, { positions: Float64Array.from(single), box: BOXES.skewed });
  const flat = await angles({ triples: Uint16Array.of(3, 9, 4, 20, 1, 2) });
  assert.equal(differentiate(flat, { positions: single, box: Float32Array.from(BOXES.skewed.flat()) }), expected);
  assert.equal(differentiate(flat, { positions, box: new Float64Array(9) }), differentiate(model, { positions }));
});

test("a model reads and pushes its own atoms alone, whether they are close in the list or far apart", async () => {
  for (const spacing of [1, 2, 3, 1000]) {
    const atomOf = (i) => 7 + spacing * i;
    const { quadruples } = randomOptions(1, 65).torsions;
    const spread = (numbers, filler) => {
      const out = new Float64Array(3 * atomOf(ATOMS)).fill(filler);
      for (let i = 0; i < ATOMS; i++) out.set(numbers.subarray(3 * i, 3 * i + 3), 3 * atomOf(i));
      return out;
    };
    const expected = differentiate(await torsions({ quadruples }), { positions });
    const model = await torsions({ quadruples: quadruples.flat().map(atomOf) });
    const found = differentiate(model, { positions: spread(positions, NaN) });
    assert.equal(found, { ...expected, positions: spread(expected.positions, 0) });
  }
});

test("a model keeps its options as they were when it was asked for", async () => {
  const scramble = (value) => {
    for (const [key, entry] of Object.entries(value)) {
      if (typeof entry === "object") scramble(entry);
      else value[key] = NaN;
    }
  };
  for (const variant of VARIANTS) {
    const options = structuredClone(randomOptions(1, 65)[variant]);
    const promise = molinfer[modelOf(variant)](options);
    scramble(options);
    assert.equal((await promise).predict(frame), (await make(variant)).predict(frame), variant);
  }
});

test("models and their results survive the memory's growth, even between predict and pullback", async () => {
  const { heap } = await getRuntime();
  const models = await makeAll();
  const expected = models.map((model) => differentiate(model, frame, range(model.count)));
  const held = models.map((model) => model.predict(frame));
  const { pages } = heap;
  heap.free(heap.allocate(heap.u8.length));
  assert.ok(heap.pages > pages);
  for (const [i, model] of models.entries()) {
    const gradient = { positions: new Float64Array(3 * ATOMS), virial: new Float64Array(9) };
    model.pullback(range(model.count), gradient);
    assert.equal({ values: held[i], ...gradient }, expected[i]);
    assert.equal(differentiate(model, frame, range(model.count)), expected[i]);
  }
});

test("dispose frees the memory, and any later use is an error", async () => {
  const { heap } = await getRuntime();
  for (const variant of VARIANTS) {
    const model = await make(variant);
    const gradient = differentiate(model, frame);
    const before = heap.bytesInUse;
    model.dispose();
    model.dispose();
    assert.ok(heap.bytesInUse < before);
    await refused(() => model.predict(frame), /disposed/);
    await refused(() => model.pullback(gradient.values, gradient), /disposed/);
  }
});

test("an undefined value is an error that names it and its atoms, and the model still works afterwards", async () => {
  const joined = positions.slice();
  joined.copyWithin(3 * 9, 3 * 7, 3 * 8);
  const pairs = range(70, (i) => (i === 66 ? [7, 9] : [i % 5, 10 + (i % 13)]));
  const measured = range(70, Math.sin);
  const spin = { centre: 7, groups: [[1], [9]], correlationTimeNs: 5, frequencyMHz: 600 };
  for (const [promise, message] of [
    [rdc({ pairs, gyromagnetic: "N-H" }), /^rdc: value 66 .* atoms 7 and 9 coincide/],
    [rdc({ pairs, gyromagnetic: "N-H", measured }), /value 66 .* atoms 7 and 9 coincide/],
    [pcs({ pairs, tensor: TENSOR }), /value 66 .* atoms 7 and 9 coincide/],
    [pcs({ pairs, measured }), /value 66 .* atoms 7 and 9 coincide/],
    [noe({ groups: pairs }), /value 66 .* atoms 7 and 9 coincide/],
    [noe({ groups: [[0, 1], [1, 2, 7, 9]] }), /value 1 .* two of atoms 1, 2, 7, 9 coincide/], // prettier-ignore
    [noe({ groups: [pairs] }), /value 0 .* and 8 more coincide/],
    [pre(spin), /value 1 .* atoms 7 and 9 coincide/],
    [pre({ ...spin, ineptTimeMs: 10, intrinsicRates: 20 }), /value 1 .* atoms 7 and 9 coincide/],
    [angles({ triples: [1, 7, 9] }), /two of atoms 1, 7, 9 coincide/],
    [torsions({ quadruples: [1, 7, 9, 2] }), /two of atoms 1, 7, 9, 2 coincide/],
    [torsions({ quadruples: [7, 1, 9, 2] }), /two of atoms 7, 1, 9, 2 coincide/],
    [karplus({ quadruples: [7, 9, 1, 2], coefficients: "HAN" }), /two of atoms 7, 9, 1, 2 coincide/],
  ]) {
    const model = await promise;
    const expected = differentiate(model, { positions });
    await assertFails(() => model.predict({ positions: joined }), "INVALID_DATA", message);
    await refused(() => model.pullback(expected.values, expected), /needs a prediction first/);
    assert.equal(differentiate(model, { positions }), expected);
  }
  const itself = await noe({ groups: [[3, 3]] });
  await assertFails(() => itself.predict(frame), "INVALID_DATA", /atom 3 and itself/);
});

test("a straight line has no torsion; its angle, and a distance or a transfer of no length, have no slope", async () => {
  const line = { positions: Float64Array.of(0, 0, 0, 1, 0, 0, 2, 0, 0, 2, 1, 0, 0, 0, 0) };
  const torsion = await torsions({ quadruples: [0, 1, 2, 3] });
  await assertFails(() => torsion.predict(line), "INVALID_DATA", /three are in a line/);
  for (const [promise, value] of [
    [angles({ triples: [0, 1, 2] }), Math.PI],
    [angles({ triples: [0, 1, 4] }), 0],
    [distances({ pairs: [0, 4] }), 0],
    [fret({ pairs: [0, 4], forsterRadius: 50 }), 1],
  ]) {
    const found = differentiate(await promise, line);
    assertClose([...found.values, ...found.positions, ...found.virial], [value, ...range(24, () => 0)], {});
  }
});

test("a bad frame is refused", async () => {
  for (const model of await makeAll()) {
    const expected = differentiate(model, frame);
    const atom = Math.floor(expected.positions.findLastIndex((x) => x !== 0) / 3);
    for (const [axis, bad] of [NaN, Infinity, -1e200].entries()) {
      const message = new RegExp(`atom ${atom} has the coordinate`);
      await assertFails(
        () => model.predict({ positions: positions.with(3 * atom + axis, bad) }),
        "INVALID_DATA",
        message,
      );
    }
    await refused(() => model.predict({ positions: positions.subarray(0, 30) }), /uses atom 2\d, but the frame has 10/);
    for (const bad of [undefined, positions, { positions: [...positions] }])
      await refused(() => model.predict(bad), /Float64Array/);
    assert.equal(differentiate(model, frame), expected);
  }
});

test("a bad box is refused, every time", async () => {
  const model = await make("distances");
  const flat = (seed) => {
    const [a, b] = [0, 3].map((at) => range(3, (i) => 40 * Math.sin(seed * (at + i + 1))));
    return [a, b, a.map((x, i) => 0.37 * x + Math.SQRT2 * b[i])];
  };
  const refusedTwice = async (box, message) => {
    for (let round = 0; round < 2; round++) await refused(() => model.predict({ positions, box }), message);
  };
  for (const box of [[50, 50, 50], [50, 50, 50, 90, 90, 90], [], 50, "cubic", {}, BOXES.skewed.flat().with(4, NaN)]) {
    await refusedTwice(box, /three vectors, or nine finite numbers/);
  }
  for (const box of [BOXES.orthorhombic.with(2, [0, 0, 0]), ...range(200, (i) => flat(i + 1))])
    await refusedTwice(box, /no volume/);
});

test("a bad pullback is refused, and leaves the gradient alone", async () => {
  const model = await distances({ pairs: [0, 1, 2, 9] });
  const gradient = { positions: new Float64Array(30) };
  await refused(() => model.pullback([1, 1], gradient), /needs a prediction first/);
  model.predict(frame);
  await refused(() => model.pullback([1], gradient), /each of the 2 values/);
  await refused(() => model.pullback(undefined, gradient), /each of the 2 values/);
  await refused(() => model.pullback([1, NaN], gradient), /by value 1 is NaN/);
  await refused(() => model.pullback(Float64Array.of(Infinity, 1), gradient), /by value 0 is Infinity/);
  await refused(() => model.pullback([1, 1], gradient.positions), /gradient needs a Float64Array/);
  await refused(() => model.pullback([1, 1], { positions: new Float64Array(27) }), /atom 9, but the gradient has 9/);
  await refused(() => model.pullback([1, 1], { ...gradient, virial: new Float64Array(6) }), /nine numbers/);
  assert.equal(gradient.positions, new Float64Array(30));
});

test("a bad derivative is found wherever it is", async () => {
  const model = await make("distances", 19);
  const gradient = differentiate(model, frame);
  for (const i of range(19)) {
    await refused(() => model.pullback(gradient.values.with(i, NaN), gradient), new RegExp(`by value ${i} is NaN`));
  }
});

test("a fitted tensor exists only after a prediction that succeeded", async () => {
  const model = await make("rdc fitted");
  await refused(() => model.tensor, /needs a prediction first/);
  model.predict(frame);
  assert.is(model.tensor.length, 6);
  await assertFails(() => model.predict({ positions: new Float64Array(3 * ATOMS) }), "INVALID_DATA", /coincide/);
  await refused(() => model.tensor, /needs a prediction first/);
  assert.equal((await make("pcs with a tensor")).tensor, TENSOR);
});

test("bad options are refused", async () => {
  const pairs = [0, 1];
  const spin = { centre: 0, groups: [[1]], correlationTimeNs: 5, frequencyMHz: 600 };
  for (const atom of [-1, 0.5, NaN, "3", 2 ** 32, undefined]) {
    await refused(() => distances({ pairs: [pairs, [2, atom]] }), /pairs\[1\] has the atom/);
    await refused(() => pre({ ...spin, groups: [[1], [2, atom]] }), /groups\[1\]\[1\] has the atom/);
  }
  for (const [model, options, message] of [
    [distances, undefined, /options must be an object/],
    [distances, { pairs: [] }, /not empty/],
    [distances, { pairs: [0, 1, 2] }, /3 atoms, which do not make tuples of 2/],
    [angles, { triples: [pairs] }, /triples\[0\] must have 3 atoms/],
    [torsions, { quadruple: [0, 1, 2, 3] }, /did you mean quadruples/],
    [rdc, { pairs, gyromagnetic: "NH" }, /one of N-H/],
    [rdc, { pairs, gyromagnetic: new Array(1) }, /one of N-H/],
    [rdc, { pairs, gyromagnetic: [1, 2] }, /2 entries, for 1 values/],
    [rdc, { pairs, gyromagnetic: 1, scale: 0 }, /not 0/],
    [pcs, { pairs }, /give the tensor/],
    [pcs, { pairs, tensor: [1, 0, 0, 1, 0, 1] }, /trace of zero/],
    [pcs, { pairs, tensor: TENSOR, measured: [1] }, /not both/],
    [pcs, { pairs, measured: [NaN] }, /finite numbers/],
    [karplus, { quadruples: [0, 1, 2, 3], coefficients: { a: 1, b: 1, c: 1 } }, /shift .* missing/],
    [karplus, { quadruples: [0, 1, 2, 3], coefficients: "HNHA" }, /one of HAN/],
    [noe, { groups: [pairs, []] }, /groups\[1\] must be a list/],
    [pre, { ...spin, ineptTimeMs: 10 }, /both ineptTimeMs and intrinsicRates/],
    [pre, { ...spin, ineptTimeMs: 10, intrinsicRates: [1, 2] }, /2 entries/],
    [fret, { pairs, forsterRadius: 0 }, /above 0/],
    [gyration, { atoms: pairs, weights: [1] }, /1 weights for 2 atoms/],
    [gyration, { atoms: pairs, weights: [0, 0] }, /all zero/],
  ]) {
    await refused(() => model(options), message);
  }
});

test("too many atoms are refused before they are copied", async () => {
  await assertFails(() => distances({ pairs: new Array(2 ** 25) }), "TOO_LARGE", /limit is 20000000/);
  const groups = new Array(100_000).fill(new Int32Array(1_000_000));
  await assertFails(() => noe({ groups }), "TOO_LARGE", /limit is 20000000/);
});

test("predict and pullback allocate nothing, but for a fit's 5 × 5 decomposition", () => {
  const script = fileURLToPath(new URL("allocation.js", import.meta.url));
  const flags = ["--expose-gc", "--single-threaded", "--min-semi-space-size=32", "--max-semi-space-size=32"];
  const bytes = JSON.parse(
    runToExit(process.execPath, [...flags, "--import", "tsx", script], { timeout: 300_000 }).stdout,
  );
  assert.equal(Object.keys(bytes), VARIANTS);
  // The least that can be allocated is 12 bytes.
  for (const variant of VARIANTS) {
    assert.ok(bytes[variant] < (variant.includes("fitted") ? 64_000 : 4), JSON.stringify(bytes));
  }
});

test.run();
