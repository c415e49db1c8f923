import { describeResidue, type Residue } from "../../model/residue-index.js";
import { spanningTree } from "../../model/spanning-tree.js";
import { Doubles } from "../../runtime/space.js";
import { type Configured, defineAction, type Step } from "../action.js";
import { atomIndex, countListed, joinAtoms } from "../atom-list.js";
import { flag, numbered, optional, preset } from "../keywords.js";
import { atoms, choice, listOf, stride, word } from "../kinds.js";
import type { Member } from "../member.js";
import { chainLinks, refuseGiven, symbolsOf } from "./common.js";

const keywords = {
  ENTITY: numbered(atoms(), "the atoms of each molecule", 0),
  RESIDUES: optional(listOf(word), "all, or numbers and ranges: the residues whose backbones are molecules"),
  MOLTYPE: optional(choice("protein", "rna", "dna"), "what those residues are"),
  EMST: flag("follow the shortest tree through MOLINFO's structure, instead of the order of the list"),
  ADDREFERENCE: flag("put each molecule's first atom nearest to its place in MOLINFO's structure"),
  STRIDE: preset("1", stride, "do so only every this many steps"),
};

type Own = Configured<typeof keywords>;

/** In the order that PLUMED follows. Those that a residue lacks are passed over. */
function backboneNames({ kind, type }: Residue): string[] {
  if (kind === "nucleotide") return ["P", "O5'", "C5'", "C4'", "C3'", "O3'"];
  if (type === "ACE" || type === "NME") return [type === "ACE" ? "C" : "N"];
  return ["N", "CA", type === "GLY" ? "HA2" : "CB", "C", "O"];
}

function listedResidues(member: Own, items: readonly string[], kind: Residue["kind"]): Residue[] {
  const { residues } = symbolsOf(member, "RESIDUES");
  if (items.join() === "all")
    return residues.all.filter((residue) => residue.kind === kind && residues.isInPolymer(residue));
  return items.flatMap((item) => {
    const [, first, last = first] = /^(\d{1,9})(?:-(\d{1,9}))?$/.exec(item) ?? [];
    if (!(Number(first) <= Number(last)))
      member.fail(`RESIDUES: expected all, or numbers and rising ranges; got ${item}`);
    const found: Residue[] = [];
    for (let number = Number(first); number <= Number(last); number++) {
      const candidates = residues.numbered(number);
      const other = candidates.length > 0 ? `; there is ${describeResidue(candidates[0])}` : "";
      found.push(
        candidates.find((residue) => residue.kind === kind) ??
          member.fail(`RESIDUES: MOLINFO's structure has no ${kind} numbered ${number}${other}`),
      );
    }
    countListed(found.length, member.replica, member);
    return found;
  });
}

/** One for each stretch of a chain. With all residues, a gap in the numbers does not end one. */
function backbones(member: Own, items: readonly string[]): Int32Array[] {
  const { residues, structure } = symbolsOf(member, "RESIDUES");
  const moleculeType = member.settings.MOLTYPE ?? member.fail("RESIDUES needs MOLTYPE");
  const listed = listedResidues(member, items, moleculeType === "protein" ? "amino acid" : "nucleotide");
  const longestStep = items.join() === "all" ? Infinity : 1;
  const stretches: number[][] = [];
  for (const [i, residue] of listed.entries()) {
    const step = i > 0 && listed[i - 1].chain === residue.chain ? residue.number - listed[i - 1].number : -1;
    if (step < 0 || step > longestStep) stretches.push([]);
    const found = backboneNames(residue).flatMap((name) => residues.atom(residue, name) ?? []);
    stretches.at(-1)?.push(...found.map((atom) => atomIndex(structure.serials[atom], member.replica, member)));
  }
  const filled = stretches.filter(({ length }) => length > 0).map((stretch) => Int32Array.from(stretch));
  return filled.length > 0 ? filled : member.fail(`RESIDUES: MOLINFO's structure has no backbone of ${moleculeType}`);
}

/** In Å. */
function referenceOf(member: Member, keyword: string, atom: number): number[] {
  const symbols = symbolsOf(member, keyword);
  const i = symbols.find(atom) ?? member.fail(`${keyword} needs atom ${atom + 1} to be in MOLINFO's structure`);
  return [...symbols.structure.positions.subarray(3 * i, 3 * i + 3)];
}

/** Atoms that the structure lacks, such as virtual ones, come last, and follow the atom listed before them. */
function treeLinks(member: Member, entity: Int32Array): Int32Array {
  const symbols = symbolsOf(member, "EMST");
  if (!symbols.isWhole) member.fail("EMST needs a structure that no box splits; if it is so, add WHOLE to MOLINFO");
  const isKnown = (i: number): boolean => i === 0 || symbols.find(entity[i]) !== undefined;
  const known = entity.filter((_, i) => isKnown(i));
  const tree = spanningTree(Float64Array.from([...known].flatMap((atom) => referenceOf(member, "EMST", atom))));
  return joinAtoms([tree.map((i) => known[i]), chainLinks(entity).filter((_, at) => !isKnown((at >> 1) + 1))]);
}

function moverOf(member: Own): (step: Step) => void {
  const { ENTITY, RESIDUES, EMST, ADDREFERENCE, STRIDE } = member.settings;
  const { space, units } = member.setting;
  const { atoms } = member.replica;
  if (!RESIDUES) refuseGiven(member, ["MOLTYPE"], "needs RESIDUES");
  const entities = ENTITY.concat(RESIDUES ? backbones(member, RESIDUES) : []);
  if (entities.length === 0) member.fail("ENTITY0 or RESIDUES is needed: the atoms of a molecule");
  const links = joinAtoms(
    entities.flatMap((entity, n) => [
      ADDREFERENCE ? [entity[0], -1 - n] : [],
      EMST ? treeLinks(member, entity) : chainLinks(entity),
    ]),
  );
  const references = ADDREFERENCE ? entities.flatMap(([first]) => referenceOf(member, "ADDREFERENCE", first)) : [];
  const anchors = new Doubles(
    space,
    references.map((x) => (units.natural ? x : (x * 0.1) / units.length)),
  ).address;
  const [linksAddress, work] = [space.arena.copy(links), space.arena.zeros(space.kernels.wholeWorkBytes())];
  // Earlier actions pull back from the positions that they calculated from, so those must stay as they are.
  const source = atoms.positions;
  const target = atoms.anyUsed ? new Doubles(space, source.length) : source;
  const { cell } = atoms.use(joinAtoms(entities), member.action, true);
  atoms.positions = target;
  atoms.mover = member.action;
  return (step) => {
    if (target !== source) atoms.copyPositions(source, target);
    if (step.number % STRIDE === 0)
      space.kernels.makeWhole(target.address, linksAddress, links.length / 2, anchors, cell, work);
  };
}

export const WHOLEMOLECULES = defineAction({
  summary:
    "Joins molecules that the box splits, for all later actions: each atom goes to its image nearest to the one before.",
  keywords,
  build(members) {
    const movers = members.map(moverOf);
    return {
      calculate(step) {
        for (let i = 0; i < movers.length; i++) movers[i](step);
      },
    };
  },
});
