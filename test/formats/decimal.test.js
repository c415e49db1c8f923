import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { asciiRows } from "../../src/formats/ascii.js";
import { exponential, fixed, whole } from "../../src/formats/decimal.js";
import { python, testWith } from "../support/needs.js";

test("numbers are padded, and exponents have two digits", () => {
  assert.is(fixed(-1.5, 3, 8), "  -1.500");
  assert.is(exponential(-228.4652), "-2.284652e+02");
  assert.is(exponential(1e-300, 1, 9), " 1.0e-300");
  assert.is(whole(42, 5), "   42");
});

test("exact ties round to even, as in C", () => {
  assert.equal([fixed(0.5, 0), fixed(1.5, 0), fixed(0.125, 2), fixed(0.375, 2)], ["0", "2", "0.12", "0.38"]);
  assert.equal([exponential(25, 0), exponential(1.125, 2), exponential(9.5, 0)], ["2e+01", "1.12e+00", "1e+01"]);
});

test("zeros keep their sign, and huge or non-finite numbers are spelt as in C", () => {
  assert.equal([fixed(-0, 1), fixed(1e21, 1)], ["-0.0", "1000000000000000000000.0"]);
  assert.equal([fixed(NaN), exponential(-Infinity)], ["nan", "-inf"]);
});

test("bytes and strings agree with exact arithmetic, beside ties and at the ends of the quick range", () => {
  const nearTie = fc
    .tuple(
      fc.integer({ min: 0, max: 1e6 }),
      fc.nat(999),
      fc.integer({ min: 1, max: 9 }),
      fc.integer({ min: -2, max: 2 }),
    )
    .map(([integer, units, decimals, ulps]) => [
      (integer + (units + 0.5) / 10 ** decimals) * (1 + ulps * 2 ** -52),
      decimals,
    ]);
  const any = fc.tuple(fc.double({ min: 0, max: 2e6, noNaN: true }), fc.integer({ min: 1, max: 11 }));
  for (const [magnitude, decimals] of fc.sample(fc.oneof(nearTie, any), { seed: 1, numRuns: 5000 })) {
    // toFixed rounds an exact tie up.
    if ((magnitude * 2 ** (decimals + 1)) % 2 === 1) continue;
    const expected = `-${magnitude.toFixed(decimals)}`.padStart(14);
    const [bytes] = asciiRows(1, (out) => out.fixed(-magnitude, decimals, 14));
    assert.equal([fixed(-magnitude, decimals, 14), Buffer.from(bytes).toString()], [expected, expected]);
  }
});

const interpreter = python("json");

testWith(interpreter)("%f and %e agree with Python's", () => {
  const dyadic = fc.tuple(fc.integer({ min: -1e5, max: 1e5 }), fc.nat(12)).map(([count, bits]) => count / 2 ** bits);
  const number = fc.oneof(dyadic, fc.double({ noNaN: true, noDefaultInfinity: true }));
  const cases = fc.sample(fc.tuple(number, fc.nat(16)), { seed: 1, numRuns: 5000 });
  const input = JSON.stringify(cases.map(([value, decimals]) => [Object.is(value, -0) ? "-0" : `${value}`, decimals]));
  const script = "import json,sys\nfor x,d in json.load(sys.stdin): print('%.*f %.*e' % (d,float(x),d,float(x)))";
  const expected = execFileSync(interpreter.path, ["-c", script], { input, encoding: "utf8" }).split("\n");
  cases.forEach(([value, decimals], i) =>
    assert.is(`${fixed(value, decimals)} ${exponential(value, decimals)}`, expected[i]),
  );
});

test.run();
