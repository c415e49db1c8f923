import { test } from "uvu";
import * as assert from "uvu/assert";
import { sumHills } from "../../src/plumed.js";
import { assertClose, assertFails } from "../support/assertions.js";
import { assertRefused, succeeds } from "../support/command.js";
import { runBias } from "./metadynamics-runs.js";
import { parseTable } from "./runs.js";

const HEAD = "#! FIELDS time x y sigma_x sigma_y height biasf\n#! SET min_y -pi\n#! SET max_y pi\n";
const HILLS = `${HEAD}1 0 0 0.5 0.3 2 5\n2 1 3 0.5 0.3 1 5\n3 -1 -3 0.5 0.3 1 5\n`;
const GRID = { min: [-2, "-pi"], max: [2, "pi"], bins: [8, 20] };

test("minus the bias is the grid that the run itself kept, tempered or not", async () => {
  for (const tempering of ["BIASFACTOR=6", ""]) {
    const grid = "GRID_MIN=0,-pi GRID_MAX=4,pi GRID_BIN=30,40 GRID_WFILE=G GRID_WSTRIDE=40";
    const { files } = await runBias(
      `METAD ARG=d,t ADAPTIVE=DIFF SIGMA=8 SIGMA_MIN=0.3,0.4 HEIGHT=1 PACE=4 ${tempering} ${grid}`,
    );
    const { values, gradient } = await sumHills(files.HILLS, {
      min: [0, "-pi"],
      max: [4, "pi"],
      bins: [30, 40],
      negativeBias: true,
    });
    const { rows } = parseTable(files.G);
    assertClose(
      values,
      rows.map((row) => -row[2]),
      { absolute: 1e-9 },
    );
    assertClose(
      gradient,
      rows.flatMap((row) => [-row[3], -row[4]]),
      { absolute: 1e-9 },
    );
  }
});

test("a variable is integrated out by its Boltzmann weights", async () => {
  const { values } = await sumHills(HILLS, GRID);
  assertClose(values[10 * 9 + 4], -2, { absolute: 1e-12 });
  const expected = Array.from(
    { length: 20 },
    (_, y) => -0.5 * Math.log(values.subarray(9 * y, 9 * y + 9).reduce((sum, f) => sum + Math.exp(-f / 0.5), 0)),
  );
  assertClose((await sumHills(HILLS, { ...GRID, keep: ["y"], kT: 0.5 })).values, expected, { absolute: 1e-12 });
  const cold = await sumHills(HILLS, { ...GRID, keep: ["x"], kT: 1e-6, minToZero: true });
  assert.is(cold.values[4], 0);
  assert.ok(cold.values.every(Number.isFinite));
});

test("strides without history add up to the whole, and so do several files", async () => {
  const parts = [];
  const last = await sumHills(HILLS, { ...GRID, stride: 2, history: false, onStride: (part) => parts.push(part) });
  const { values } = await sumHills(HILLS, GRID);
  assertClose(
    last.values.map((value, i) => value + parts[0].values[i]),
    values,
    { absolute: 1e-12 },
  );
  assertClose(
    (await sumHills([HILLS, new TextEncoder().encode(HILLS)], GRID)).values,
    values.map((value) => 2 * value),
    { absolute: 1e-12 },
  );
});

test("the default grid holds narrow hills that are far from zero", async () => {
  const { values } = await sumHills("#! FIELDS time x sigma_x height biasf\n1 -250000.123 0.001 1 1\n");
  assertClose([values[0], Math.min(...values)], [0, -1], { absolute: 0.02 });
});

test("faulty options are refused", async () => {
  const faults = [
    [{ bins: [3] }, /bins needs a value for each of x, y/],
    [{ min: [0, 0] }, /both min and max/],
    [{ ...GRID, min: ["a", 0] }, /must be a number/],
    [{ ...GRID, min: [3, 0] }, /max must be above min/],
    [{ keep: ["z"], kT: 1 }, /no variable z/],
    [{ keep: ["x"] }, /needs kT/],
    [{ stride: 2 }, /both stride and onStride/],
    [{ spaceing: [3, 3] }, /did you mean spacing/],
  ];
  for (const [options, message] of faults)
    await assertFails(() => sumHills(HILLS, options), "INVALID_ARGUMENT", message);
  await assertFails(() => sumHills(HILLS, { bins: [1e6, 1e6] }), "TOO_LARGE", /past the limit/);
  await assertFails(() => sumHills(HEAD, { name: "HILLS.phi" }), "INVALID_FILE", /HILLS.phi.*no hills/);
  await assertFails(() => sumHills(HILLS, { name: ["a", "b"] }), "INVALID_ARGUMENT", /2 names for 1 files/);
  await assertFails(() => sumHills(HILLS, { signal: AbortSignal.abort() }), "CANCELLED", /cancelled/);
});

test("the command writes the library's result, and keeps an earlier one", async () => {
  const result = succeeds("sum_hills --hills HILLS --min -2,-pi --max 2,pi --bin 8,20", {
    files: { HILLS, "fes.dat": "old" },
  });
  assert.is(result.text("fes.dat"), (await sumHills(HILLS, GRID)).toText());
  assert.is(result.text("bck.0.fes.dat"), "old");
  assertRefused("sum_hills --hills HILLS --outfile HILLS", /is an input too/, { files: { HILLS } });
  assertRefused("sum_hills --hills HILLS --bin 3", /--bin needs a value for each/, { files: { HILLS } });
  assertRefused("sum_hills --hills none", /no such file/);
});

test.run();
