// What mmCIF's label_ columns point to, which a structure does not hold. An entity is a kind of molecule, and an "asym"
// is one copy of it: a chain's polymer, one ligand or ion, or a chain's water.
import { isPolymerResidue, isWater } from "../model/elements.js";
import { addTo } from "../model/lists.js";
import type { Structure } from "../model/structure.js";

/** Atoms with one number. Alternates may give them several residue names. */
export interface Residue {
  readonly start: number;
  readonly end: number;
  readonly names: readonly string[];
}

export interface Entity {
  readonly id: number;
  readonly type: "polymer" | "non-polymer" | "water";
}

export interface Asym {
  readonly id: string;
  readonly entity: Entity;
  /** A polymer's, in the first model that has it. */
  readonly sequence: readonly Residue[];
}

export interface Molecules {
  readonly asyms: readonly Asym[];
  /** For each atom: its asym, and its residue's place in a polymer from 1, or else 0. */
  readonly asymOf: readonly Asym[];
  readonly placeOf: Int32Array;
  /** The dictionary's type for each residue name, which is in capitals. */
  readonly componentTypes: ReadonlyMap<string, string>;
}

/** In Å. A peptide bond is 1.33 long and a phosphodiester's 1.6; atoms that are not bonded keep 2.5 apart. */
const MAX_LINK_LENGTH = 2;

function beginsResidue(structure: Structure, i: number): boolean {
  const { residueNames, alternates, residueNumbers, insertionCodes, chains, segments = chains, models } = structure;
  const differs = (column: ArrayLike<unknown>): boolean => column[i] !== column[i - 1];
  const isRenamed = differs(residueNames) && alternates[i] === "";
  return isRenamed || [residueNumbers, insertionCodes, chains, segments, models].some(differs);
}

function residuesOf(structure: Structure): Residue[] {
  const { residueNames } = structure;
  const residues: Residue[] = [];
  for (let start = 0, end = 1; end <= residueNames.length; end++) {
    if (end < residueNames.length && !beginsResidue(structure, end)) continue;
    residues.push({ start, end, names: [...new Set(residueNames.slice(start, end))] });
    start = end;
  }
  return residues;
}

const chainKey = ({ chains, segments }: Structure, { start }: Residue): string =>
  `${chains[start]}\n${segments?.[start] ?? ""}`;

/** Older files have a star for a prime. */
function atomNamed({ names, elements }: Structure, { start, end }: Residue, name: string): number | undefined {
  for (let i = start; i < end; i++) if (names[i].replace("*", "'") === name && elements[i] === name[0]) return i;
  return undefined;
}

function areLinked(structure: Structure, first?: Residue, second?: Residue): boolean {
  const { positions, models } = structure;
  if (!first || !second || models[first.start] !== models[second.start]) return false;
  const areNear = (from: string, to: string): boolean => {
    const [i, j] = [atomNamed(structure, first, from), atomNamed(structure, second, to)];
    if (i === undefined || j === undefined) return false;
    return Math.hypot(...[0, 1, 2].map((k) => positions[3 * i + k] - positions[3 * j + k])) <= MAX_LINK_LENGTH;
  };
  return chainKey(structure, first) === chainKey(structure, second) && (areNear("C", "N") || areNear("O3'", "P"));
}

/** HETATM is no guide: modified residues have it, and the ions and lipids of a simulation do not. */
function isInPolymer(structure: Structure, residues: readonly Residue[], n: number): boolean {
  const residue = residues[n];
  const { start, end, names } = residue;
  if (isWater(names[0])) return false;
  const isStandard = !structure.hetero[start];
  if (isStandard && isPolymerResidue(names[0])) return true;
  if ((isStandard || end - start === 1) && atomNamed(structure, residue, "CA") !== undefined) return true;
  return areLinked(structure, residues[n - 1], residue) || areLinked(structure, residue, residues[n + 1]);
}

function linkingType(structure: Structure, residue: Residue): string {
  const has = (name: string): boolean => atomNamed(structure, residue, name) !== undefined;
  if (has("C1'")) return has("O2'") ? "RNA linking" : "DNA linking";
  return has("CA") ? "peptide linking" : "other";
}

/** A to Z, then AA, AB and so on. */
const letters = (n: number): string =>
  (n < 26 ? "" : letters(Math.floor(n / 26) - 1)) + String.fromCharCode(65 + (n % 26));

/** Gives the same entity or asym for the same key, so that models share theirs. */
class Registry {
  readonly asyms = new Map<string, Asym>();
  readonly #entities = new Map<string, Entity>();
  readonly #chains: ReadonlySet<string>;
  readonly #usedChains = new Set<string>();
  #lettersUsed = 0;

  constructor(chains: readonly string[]) {
    this.#chains = new Set(chains);
  }

  entity(type: Entity["type"], contents: string): Entity {
    const key = `${type}\n${contents}`;
    const entity = this.#entities.get(key) ?? { id: this.#entities.size + 1, type };
    this.#entities.set(key, entity);
    return entity;
  }

  asym(entity: Entity, copy: string, chain = "", sequence: readonly Residue[] = []): Asym {
    const key = `${entity.id}\n${copy}`;
    const asym = this.asyms.get(key) ?? { id: this.#newId(chain), entity, sequence };
    this.asyms.set(key, asym);
    return asym;
  }

  /** A polymer has its chain's name if it can, and nothing else has the name of any chain. */
  #newId(chain: string): string {
    let id = chain;
    if (/^[A-Za-z\d]+$/.test(id) && !this.#usedChains.has(id)) this.#usedChains.add(id);
    else
      do id = letters(this.#lettersUsed++);
      while (this.#chains.has(id));
    return id;
  }
}

export function findMolecules(structure: Structure): Molecules {
  const { chains, models, residueNames, residueNumbers, insertionCodes } = structure;
  const registry = new Registry(chains);
  const asymOf = new Array<Asym>(chains.length);
  const placeOf = new Int32Array(chains.length);
  const componentTypes = new Map<string, string>();
  const polymers = new Map<string, Residue[]>();
  const others: Residue[] = [];
  const residues = residuesOf(structure);
  for (const [n, residue] of residues.entries()) {
    const key = `${models[residue.start]}\n${chainKey(structure, residue)}`;
    if (!isInPolymer(structure, residues, n)) others.push(residue);
    else addTo(polymers, key, residue);
  }
  for (const sequence of polymers.values()) {
    const [first] = sequence;
    const entity = registry.entity("polymer", sequence.map(({ names }) => names.join("\t")).join("\n"));
    const numbering = sequence.map(({ start }) => `${residueNumbers[start]}${insertionCodes[start]}`).join();
    const asym = registry.asym(entity, `${chainKey(structure, first)}\n${numbering}`, chains[first.start], sequence);
    for (const [n, residue] of sequence.entries()) {
      asymOf.fill(asym, residue.start, residue.end);
      placeOf.fill(n + 1, residue.start, residue.end);
      for (const name of residue.names.map((one) => one.toUpperCase())) {
        if ((componentTypes.get(name) ?? "other") === "other")
          componentTypes.set(name, linkingType(structure, residue));
      }
    }
  }
  const copies = new Map<string, number>();
  for (const residue of others) {
    for (const name of residue.names) {
      const entity = registry.entity(isWater(name) ? "water" : "non-polymer", name);
      const chain = chainKey(structure, residue);
      const kind = `${models[residue.start]}\n${chain}\n${name}`;
      const copy = entity.type === "water" ? 0 : (copies.get(kind) ?? 0) + 1;
      copies.set(kind, copy);
      const asym = registry.asym(entity, `${chain}\n${copy}`);
      for (let i = residue.start; i < residue.end; i++) if (residueNames[i] === name) asymOf[i] = asym;
      if (!componentTypes.has(name.toUpperCase())) componentTypes.set(name.toUpperCase(), "non-polymer");
    }
  }
  return { asyms: [...registry.asyms.values()], asymOf, placeOf, componentTypes };
}
