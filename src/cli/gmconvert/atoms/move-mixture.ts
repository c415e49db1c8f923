// GbyA.
import { fixed } from "../../../formats/decimal.js";
import { transformMixture } from "../../../model/motion.js";
import { superpose } from "../../../model/superpose.js";
import { readMixtureFile } from "../../density-files.js";
import { about } from "../../rewording.js";
import { print } from "../../terminal.js";
import type { Call } from "../call.js";
import { saveMixture } from "../report.js";
import { chainsNamed, commonChain, readAtomInput, readAtoms, selectOption } from "./atom-input.js";

export async function moveMixtureByAtoms(call: Call): Promise<void> {
  const [targetPath, outputPath] = [call.need("itpdb"), call.need("ogmm")];
  const mixture = await readMixtureFile(call.need("igmm"));
  const { path, structure } = await readAtomInput(call);
  const all = await readAtoms(call, targetPath);
  // A copy of the chain of -ch may well have another name.
  const chains = call.get("ch") === "-" ? [] : chainsNamed(all, call.get("ch"));
  const target = await selectOption(call, targetPath, all, chains.length > 0 ? chains : undefined);
  const motion = await about(`${path} and ${targetPath}`, superpose(structure, target));
  print(`NPAIR ${motion.pairs}`, `RMSD ${fixed(motion.rmsd)}`);
  await saveMixture(call, outputPath, transformMixture(mixture, motion), commonChain(target));
}
