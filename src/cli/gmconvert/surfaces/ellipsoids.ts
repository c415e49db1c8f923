// G2E.
import { consume } from "../../../formats/source.js";
import { numberAt, readLines } from "../../../formats/text.js";
import { MolinferError } from "../../../runtime/errors.js";
import { COVER_RULE, type EllipsoidOptions } from "../../../surface/ellipsoids.js";
import { ellipsoidPieces } from "../../../surface/write-ellipsoids.js";
import { refuse } from "../../arguments.js";
import { readMixtureFile } from "../../density-files.js";
import { openFile } from "../../read-files.js";
import { print } from "../../terminal.js";
import { writeWhole } from "../../write-files.js";
import type { Call } from "../call.js";

const SCHEMES = { BGR: "rainbow", BWR: "blue-white-red", KW: "grey", pR: "red" } as const;
const SHAPES = { S: "sphere", Y: "cylinder", O: "cone", B: "box" } as const;

/** gmconvert takes any key that begins with P. Those that begin with PC are its own principal axes. */
const PROPERTY_LINE = /^\s*REMARK\s+GAUSS\s*\d+\s+P(?!C)[A-Za-z]*(?:\s+(\S+)|\s*$)/;

async function readProperties(path: string, count: number): Promise<number[]> {
  const values: number[] = [];
  await consume(await openFile(path), async (source) => {
    for await (const { firstLine, lines } of readLines(source)) {
      for (const [i, line] of lines.entries()) {
        const match = PROPERTY_LINE.exec(line);
        if (match) values.push(numberAt({ name: path, line: firstLine + i }, "a property", match[1] ?? ""));
      }
    }
  });
  if (values.length === count) return values;
  const fault = `-elcol P needs a line "REMARK GAUSS n PROPERTY value" for each of the ${count} Gaussians`;
  throw new MolinferError("INVALID_DATA", `${path}: ${fault}, and there are ${values.length}; add them, or use W or N`);
}

async function colouring(call: Call, count: number): Promise<EllipsoidOptions> {
  const by = call.get("elcol");
  if (by === "X") return { colour: call.get("elRGBT").colour };
  const colourBy = by === "P" ? await readProperties(call.need("igmm"), count) : by === "W" ? "weight" : "number";
  return { colourBy, scheme: SCHEMES[call.get("elcolsch")] };
}

export async function mixtureToEllipsoids(call: Call): Promise<void> {
  const [path, postScript] = [call.need("igmm"), call.get("oeps")];
  const vrml = postScript ? call.get("oewrl") : call.need("oewrl");
  const cover = call.get("elscl") === "C" ? call.get("elcov") : undefined;
  if (cover === 0 || cover === 1) refuse(`-elcov must be ${COVER_RULE.expected}; got ${cover}`);
  const mixture = await readMixtureFile(path);
  const options = { cover, ...(await colouring(call, mixture.weights.length)), remarks: [`COMMAND ${call.line}`] };
  print(`#Ngauss ${mixture.weights.length}`);
  if (vrml) {
    const style = { shape: SHAPES[call.get("elshape")], opacity: call.get("elRGBT").opacity };
    writeWhole(vrml, await ellipsoidPieces(mixture, { ...options, ...style, format: "vrml" }, path));
  }
  if (postScript) writeWhole(postScript, await ellipsoidPieces(mixture, { ...options, format: "postscript" }, path));
}
