// Help, and the errors that a gmconvert command line can meet.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { writeMap } from "../../../src/index.js";
import { assertRefused, succeeds } from "../../support/command.js";
import { noiseMap } from "../../support/densities.js";

const whole = Buffer.from(await writeMap(noiseMap(1, [5, 4, 3])));

function edited(edit) {
  const copy = Buffer.from(whole);
  edit(copy);
  return copy;
}

const files = {
  "in.mrc": whole,
  "cut.mrc": whole.subarray(0, -10),
  "boastful.mrc": edited((bytes) => bytes.writeInt32LE(5000, 8)),
  "nan.mrc": edited((bytes) => bytes.writeFloatLE(NaN, 1024 + 4 * 7)),
};

const V2G = "V2G -imap in.mrc -zth 0.25 -ogmm out.gmm";

for (const [fault, line, message] of [
  ["a truncated map", `${V2G} -imap cut.mrc`, /cut.mrc: .*(cut|truncated)/],
  ["a header that claims more than the file holds", `${V2G} -imap boastful.mrc`, /boastful.mrc: .*5000/],
  ["a NaN voxel", `${V2G} -imap nan.mrc`, /nan.mrc: .*NaN.* 2, 1, 0/],
  ["a missing map", `${V2G} -imap none.mrc`, /none.mrc/],
  ["a threshold over every voxel", `${V2G} -zth 2`, /in.mrc: no voxel reaches the threshold 2/],
  ["a count of components over that of voxels", `${V2G} -ng 61`, /in.mrc: 61 components are more than the \d+ voxels/],
  ["an unknown flag", `${V2G} -ogm x`, /no option -ogm; did you mean -ogmm\?/],
  ["a flag without its value", `${V2G} -ng -nr 5`, /-ng needs a value/],
  ["a word for a number", `${V2G} -ng ten`, /-ng must be a whole number, at least 1; got "ten"/],
  ["-emalg P for a map", `${V2G} -emalg P`, /for a map use WP/],
  ["-vargrd R without a resolution", `${V2G} -vargrd R`, /-resogrd/],
  ["an output that cannot be written", `${V2G} -olog none/fit.log`, /none\/fit.log/],
  ["one name for two outputs", `${V2G} -olog out.gmm`, /another output/],
  ["a log with the mixture's default name", "V2G -imap in.mrc -olog in_1.gmm", /in_1.gmm is another output/],
  ["an unknown mode", "V2X", /no mode V2X/],
  ["a missing option", "GcmpG -igmm in.mrc", /-igmm2 FILE is needed/],
]) {
  test(`${fault} is refused in one line, and no file is left`, () =>
    assertRefused(`gmconvert ${line}`, message, { files }));
}

test("a mode's help lists its own options, with their defaults", () => {
  const { stdout } = succeeds("gmconvert V2G -h");
  assert.match(stdout, /-nr N .*\[10000\]/);
  assert.not.match(stdout, /-igmm2/);
});

test.run();
