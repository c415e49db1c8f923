// `molinfer surface`: its options. The work is loaded only when it is asked for.
import { type Command, Option } from "commander";
import { type Colour, SHARE_RULE } from "../../model/colour.js";
import { integer, real } from "../../runtime/options.js";
import { refuse } from "../arguments.js";
import { addAtomOptions } from "../atom-flags.js";
import { numeric } from "../numeric-option.js";

function colourFrom(word: string): Colour {
  const hex = /^#?([\da-f]{6})$/i.exec(word)?.[1] ?? refuse(`--colour must be hexadecimal, as 4682b4; got "${word}"`);
  const [red, green, blue] = [0, 2, 4].map((at) => parseInt(hex.slice(at, at + 2), 16) / 255);
  return [red, green, blue];
}

export function addSurfaceCommand(program: Command): void {
  const share = real({ above: 0, max: 1 });
  const length = real({ min: 1e-6, max: 1e6 });
  const levels = [
    numeric("--level <density>", real(), "the contour level (default for a map: mean + 3 SD)"),
    numeric("--sd <n>", real({ min: -1e9, max: 1e9 }), "contour at the mean plus this many standard deviations"),
    numeric("--voxels <n>", integer({ min: 1 }), "enclose this many voxels"),
    numeric("--volume <Å³>", real({ above: 0 }), "enclose this volume"),
    numeric("--cover <share>", share, "enclose this share of the density (default for a mixture or structure: 0.9)"),
    new Option(
      "--ellipsoids",
      "draw a mixture's Gaussians as ellipsoids; --cover is the share of each (default: 0.828)",
    ),
  ];
  const names = levels.map((option) => option.attributeName());
  const command = program
    .command("surface")
    .description("write the surface of a map, a mixture or a structure")
    .argument("<input>", "a map, a mixture or a structure, gzipped or not; its contents tell which")
    .requiredOption("-o, --output <file>", "the mesh to write: .glb, .stl, .obj, .wrl or .pdb");
  // The last two go together.
  for (const [i, option] of levels.entries()) command.addOption(option.conflicts(names.slice(0, Math.min(i, 4))));
  command
    .addOption(numeric("--voxel-width <Å>", length, "of the grid for a mixture or a structure").conflicts("ellipsoids"))
    .option("--wire", "draw edges, not triangles (.glb, .wrl)")
    .option("--colour <rrggbb>", "the colour (.glb, .wrl; default: grey, or ellipsoids by weight)", colourFrom)
    .addOption(numeric("--opacity <share>", SHARE_RULE, "from 0 to 1 (.glb, .wrl; default: 1)"))
    .addOption(
      new Option("--format <format>", "in place of the output's ending").choices(["glb", "stl", "obj", "vrml", "pdb"]),
    )
    .option("--json", "print the summary as JSON");
  addAtomOptions(command)
    .addOption(numeric("--sigma <Å>", length, "blur the atoms by this standard deviation (default: 2)"))
    .action(async (input, flags) => (await import("./main.js")).runSurface(input, flags));
}
