// The lists of NEF (Gutmanas et al., Nat. Struct. Mol. Biol. 2015) and of NMR-STAR 3, the format of BMRB and wwPDB.
import { addTo } from "../../model/lists.js";
import type { AtomReference, NmrDataset, NmrKind, NmrRow } from "../../model/nmr-data.js";
import { MolinferError } from "../../runtime/errors.js";
import { baseName, optionalNumber } from "./cells.js";
import { datasetOf, joinAlternatives, makeRow, type NmrText, reference } from "./rows.js";
import { StarParser } from "../star.js";
import { faultAt, type Place } from "../text.js";

/** A kind, the number of atoms in a row, and the names that the columns of its numbers may have. */
type ListType = readonly [NmrKind, atoms: number, value: string, error: string, lower?: string, upper?: string];

const NEF_COLUMNS = ["target_value", "target_value_uncertainty", "lower_limit", "upper_limit"] as const;

/** Besides its own columns, any list may have NEF's. */
const LISTS = new Map<string, ListType>([
  ["nef_chemical_shift", ["shift", 1, "value", "value_uncertainty"]],
  ["nef_distance_restraint", ["distance", 2, ...NEF_COLUMNS]],
  ["nef_dihedral_restraint", ["dihedral", 4, ...NEF_COLUMNS]],
  ["nef_rdc_restraint", ["rdc", 2, ...NEF_COLUMNS]],
  ["atom_chem_shift", ["shift", 1, "val", "val_err"]],
  [
    "gen_dist_constraint",
    [
      "distance",
      2,
      "distance_val target_val",
      "target_val_uncertainty",
      "distance_lower_bound_val",
      "distance_upper_bound_val",
    ],
  ],
  [
    "torsion_angle_constraint",
    ["dihedral", 4, "angle_target_val", "angle_target_val_err", "angle_lower_bound_val", "angle_upper_bound_val"],
  ],
  ["rdc_constraint", ["rdc", 2, "rdc_val", "rdc_val_err", "rdc_lower_bound", "rdc_upper_bound"]],
  ["rdc", ["rdc", 2, "val", "val_err", "val_min", "val_max"]],
  ["coupling_constant", ["coupling", 2, "val", "val_err", "val_min", "val_max"]],
  [
    "j_three_bond_constraint",
    [
      "coupling",
      4,
      "coupling_constant_val",
      "coupling_constant_err",
      "coupling_constant_lower_bound",
      "coupling_constant_upper_bound",
    ],
  ],
]);

const OLD_DISTANCES = "Distances in the tables of _Dist_constraint are not read; newer files have _Gen_dist_constraint";

interface StarRow extends Place {
  /** The value in a column, or undefined if the row or the table has none. */
  readonly get: (column: string) => string | undefined;
}

interface List {
  readonly frame: string;
  readonly category: string;
  readonly type: ListType;
  readonly rows: StarRow[];
}

interface Contents {
  readonly lists: List[];
  /** The chain of each of NMR-STAR's numbered molecules. */
  readonly chains: Map<string, string>;
  /** The chains of NEF's molecular system. */
  readonly systemChains: Set<string>;
  /** Whether the file has distances in the tree of NMR-STAR 3.0, which is not read. */
  hasDistanceTrees: boolean;
  /** By frame: how many restraints the archive could not convert. */
  readonly dropped: Map<string, number>;
  /** Whether lists in later blocks were passed over. A block of NEF is a project, with a molecule of its own. */
  hasMoreProjects: boolean;
}

const isNefList = ({ category }: Pick<List, "category">): boolean => category.startsWith("nef_");

/** Keeps what the other tables say of the molecules. */
function noteMolecule(contents: Contents, category: string, row: StarRow): void {
  const chain = row.get("pdb_chain_id") ?? row.get("asym_id");
  if (category === "nef_sequence") contents.systemChains.add(row.get("chain_code") ?? "");
  else if (chain) contents.chains.set(row.get("id") ?? "", chain);
}

function readContents({ name, lines }: NmrText, start: number): Contents {
  const contents: Contents = {
    lists: [],
    chains: new Map(),
    systemChains: new Set(),
    hasDistanceTrees: false,
    dropped: new Map(),
    hasMoreProjects: false,
  };
  let frame = "";
  let isPastProject = false;
  const parser = new StarParser(name, {
    block: () => void (isPastProject = contents.lists.some(isNefList)),
    frame: (next) => void (frame = next),
    table(category, columns) {
      const indices = new Map(columns.map((column, n) => [column, n]));
      const type = LISTS.get(category);
      if (isPastProject) {
        contents.hasMoreProjects ||= type !== undefined;
        return undefined;
      }
      if (category.endsWith("_conv_err")) {
        return () => void contents.dropped.set(frame, (contents.dropped.get(frame) ?? 0) + 1);
      }
      contents.hasDistanceTrees ||= category === "dist_constraint";
      if (!type && category !== "entity_assembly" && category !== "nef_sequence") return undefined;
      const rows: StarRow[] = [];
      if (type) contents.lists.push({ frame, category, type, rows });
      return (reused, line) => {
        const values = reused.slice();
        const get = (column: string): string | undefined => values[indices.get(column) ?? -1]?.toString();
        if (type) rows.push({ name, line, get });
        else noteMolecule(contents, category, { name, line, get });
      };
    },
  });
  // Both formats are ASCII, so a no-break space is a space that has been through a web page.
  for (let at = start; at < lines.length; at++) parser.line(lines[at].replaceAll("\u00a0", " "), at + 1);
  parser.end();
  if (frame)
    throw faultAt({ name, line: lines.length }, 'the last frame has no "save_" to end it; the file is cut short');
  return contents;
}

/** Makes the reference to one atom of a row, whose columns end in `suffix`. */
type AtomReader = (row: StarRow, suffix: string) => AtomReference;

/** NEF's codes such as "@12" and "12-1" stand for resonances that have no residue yet. */
function numbered(code = ""): Pick<AtomReference, "residueNumber" | "insertionCode"> {
  const [, number, insertionCode] = /^(-?\d{1,9})([A-Za-z])?$/.exec(code) ?? [];
  return number === undefined ? {} : { residueNumber: Number(number), insertionCode };
}

/** A chain that a molecular system lacks holds unassigned resonances, which matching must not give to another chain. */
const nefAtoms =
  (systemChains: Contents["systemChains"]): AtomReader =>
  ({ get }, suffix) => {
    const chain = get(`chain_code${suffix}`);
    const isAssigned = chain === undefined || systemChains.size === 0 || systemChains.has(chain);
    return reference({
      chain,
      ...(isAssigned && numbered(get(`sequence_code${suffix}`))),
      residueName: get(`residue_name${suffix}`),
      name: get(`atom_name${suffix}`) ?? "",
    });
  };

const authorAtom: AtomReader = ({ get }, suffix) =>
  reference({
    chain: get(`auth_asym_id${suffix}`) ?? get(`pdb_strand_id${suffix}`),
    ...numbered(get(`auth_seq_id${suffix}`)),
    residueName: get(`auth_comp_id${suffix}`),
    name: get(`auth_atom_id${suffix}`) ?? "",
  });

/** Of NMR-STAR's numberings, a list keeps to the one that is most complete, and then most like a PDB file's. */
function starAtoms(rows: readonly StarRow[], suffixes: readonly string[], chains: Contents["chains"]): AtomReader {
  const count = (test: (row: StarRow, suffix: string) => unknown): number =>
    rows.reduce((sum, row) => sum + suffixes.filter((suffix) => test(row, suffix)).length, 0);
  const fullest = (columns: readonly string[]): string => {
    const counts = columns.map((column) => count(({ get }, suffix) => get(column + suffix)));
    return columns[counts.indexOf(Math.max(...counts))];
  };
  const isAuthorSound = !count(({ get }, end) => get(`comp_id${end}`) !== get(`auth_comp_id${end}`)?.toUpperCase());
  const author = isAuthorSound ? ["auth_seq_id"] : [];
  const number = fullest(["pdb_residue_no", ...author, "comp_index_id", "seq_id", "auth_seq_id"]);
  const chain = fullest(["pdb_strand_id", ...(number === "auth_seq_id" ? ["auth_asym_id"] : []), "entity_assembly_id"]);
  const molecules = new Set(rows.flatMap(({ get }) => suffixes.map((suffix) => get(chain + suffix))));
  return ({ get }, suffix) => {
    const code = get(chain + suffix);
    const unnamed = molecules.size > 1 ? code : undefined;
    const insertion = number === "pdb_residue_no" ? (get(`pdb_ins_code${suffix}`) ?? "") : "";
    return reference({
      chain: chain === "entity_assembly_id" ? (chains.get(code ?? "") ?? unnamed) : code,
      ...numbered((get(number + suffix) ?? "") + insertion),
      residueName: get(`comp_id${suffix}`) ?? get(`auth_comp_id${suffix}`),
      name: get(`atom_id${suffix}`) ?? get(`auth_atom_id${suffix}`) ?? "",
      swappable: /^[23]$/.test(get(`ambiguity_code${suffix}`) ?? "") || undefined,
    });
  };
}

function problemOf({ get }: StarRow, kind: NmrKind): string | undefined {
  const find = (column: string, pattern: RegExp): string | undefined =>
    ["", "_1", "_2"].map((suffix) => get(column + suffix) ?? "").find((value) => pattern.test(value));
  const code = find("ambiguity_code", /^[4569]$/);
  if (code) return `its ambiguity code, ${code}, says that it may be another atom's`;
  // Atoms' names do not tell isotopes apart, and a coupling scales with the gyromagnetic ratio.
  const mass = kind === "rdc" || kind === "coupling" ? find("atom_isotope_number", /^[23]$/) : undefined;
  return mass && `it is a coupling of hydrogen-${mass}, not of a proton`;
}

function rowOf(row: StarRow, [kind, , ...columns]: ListType, atoms: AtomReference[], author?: AtomReference[]): NmrRow {
  const [value, error, lower, upper] = NEF_COLUMNS.map((nefColumn, n) => {
    const column = [...(columns[n]?.split(" ") ?? []), nefColumn].find(row.get);
    return column === undefined ? undefined : optionalNumber(row, column, row.get(column));
  });
  const isRenumbered = author?.some(({ residueNumber: own }, n) => own !== undefined && own !== atoms[n].residueNumber);
  return makeRow(row, kind, {
    label: row.get("restraint_id") ?? row.get("id"),
    assignments: [atoms],
    authorAssignments: author && isRenumbered ? [author] : undefined,
    value,
    error,
    lower,
    upper,
    weight: optionalNumber(row, "weight", row.get("weight")),
    problem: problemOf(row, kind),
  });
}

/** NMR-STAR may number a combination, as NEF does, or only mark its members with AND. */
const combinationOf = ({ get }: StarRow): string | undefined =>
  get("restraint_combination_id") ?? get("combination_id") ?? /^and$/i.exec(get("member_logic_code") ?? "")?.[0];

/** Lines with one number are alternatives, unless they are one combination, all of which must hold. */
function restraintsOf(all: readonly (readonly [StarRow, NmrRow])[]): NmrRow[] {
  // A line of weight 0 takes no part. Joined with the others, it would add to their sum, or lend them its weight.
  const weighted = all.filter(([, { weight }]) => weight !== 0);
  const members = weighted.length > 0 ? weighted : all;
  const rows = members.map(([, row]) => row);
  const combinations = members.map(([row]) => combinationOf(row));
  const named = combinations.filter((id) => id !== undefined);
  const distinct = new Set(named).size;
  if (distinct === named.length) return [joinAlternatives(rows)];
  if (distinct === 1 && named.length === rows.length) return rows;
  return [{ ...joinAlternatives(rows), problem: "it is a choice between combinations of restraints" }];
}

function datasetFrom(source: string, { frame, category, type, rows }: List, contents: Contents): NmrDataset {
  const [kind, atomCount] = type;
  const isNef = isNefList({ category });
  const suffixes = atomCount === 1 ? [""] : ["_1", "_2", "_3", "_4"].slice(0, atomCount);
  const atom = isNef ? nefAtoms(contents.systemChains) : starAtoms(rows, suffixes, contents.chains);
  const isRestraint = /straint$/.test(category);
  const restraints = new Map<string | StarRow, [StarRow, NmrRow][]>();
  for (const row of rows) {
    const atoms = suffixes.map((suffix) => atom(row, suffix));
    const read = rowOf(
      row,
      type,
      atoms,
      !isNef && isRestraint ? suffixes.map((end) => authorAtom(row, end)) : undefined,
    );
    addTo(restraints, isRestraint ? (read.label ?? row) : row, [row, read]);
  }
  const dropped = contents.dropped.get(frame);
  return datasetOf(source, {
    name: frame || baseName(source),
    format: isNef ? "nef" : "nmr-star",
    kind,
    rows: [...restraints.values()].flatMap(restraintsOf),
    notes: [
      ...(dropped ? [`The file records ${dropped} errors in converting this list, so it may lack restraints.`] : []),
      ...(contents.hasDistanceTrees ? [`${OLD_DISTANCES}.`] : []),
      ...(contents.hasMoreProjects ? ["Only the file's first data block is read; put each in a file of its own."] : []),
    ],
  });
}

/** `start` is the index of the first line of STAR. */
export function readStarLists(file: NmrText, start: number): NmrDataset[] {
  const { name, lines } = file;
  const oldAt = lines.findIndex((text) => /^\s*_Saveframe_category\b/i.test(text));
  if (oldAt >= 0) throw faultAt({ name, line: oldAt + 1 }, "this is NMR-STAR 2; BMRB has every entry in version 3 too");
  const contents = readContents(file, start);
  if (contents.lists.length > 0) return contents.lists.map((list) => datasetFrom(name, list, contents));
  const fault = "found no list of shifts, distances, dihedrals, RDCs or couplings in NEF or NMR-STAR 3";
  const remedy = contents.hasDistanceTrees ? `. ${OLD_DISTANCES}` : "; check that it is the right file";
  throw new MolinferError("INVALID_FILE", `${name}: ${fault}${remedy}`);
}
