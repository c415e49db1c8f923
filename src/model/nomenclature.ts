// The wwPDB's names for residues and atoms, from those of CHARMM, AMBER, GROMACS and older PDB files.
import { lookUp } from "../runtime/look-up.js";
import { isStandardAminoAcid } from "./elements.js";

const VARIANTS: readonly (readonly [pattern: RegExp, standard: string])[] = [
  [/^(?:HI[DEP]|HS[DEP]|HIS[ABDEH1])$/, "HIS"],
  [/^(?:CY[XM]|CYS[H2])$/, "CYS"],
  [/^(?:ASH|ASP[HP])$/, "ASP"],
  [/^(?:GLH|GLU[HP])$/, "GLU"],
  [/^(?:LYN|LSN|LYS[HN])$/, "LYS"],
  [/^ARGN$/, "ARG"],
];

const aminoAcidNamed = (name: string): string | undefined =>
  isStandardAminoAcid(name) ? name : VARIANTS.find(([pattern]) => pattern.test(name))?.[1];

/** Which of the twenty a residue is, in any protonation state or at either end of a chain: HIS for HSD or NHIE. */
export const standardAminoAcid = (name: string): string | undefined =>
  aminoAcidNamed(name) ?? (/^[NC]...$/.test(name) ? aminoAcidNamed(name.slice(1)) : undefined);

/** A, C, G, T or U, for a nucleotide of DNA or RNA. */
export const standardBase = (name: string): string | undefined =>
  /^(?:ADE|CYT|GUA|THY|URA)$/.test(name) ? name[0] : /^[DR]?([ACGTU])[35N]?$/.exec(name)?.[1];

/** HIS for HSD, and G for DG5. Any other name stays. */
export const standardResidue = (name: string): string => standardAminoAcid(name) ?? standardBase(name) ?? name;

export const isCap = (name: string): boolean => /^(?:ACE|NME|NMA|NH2|NHE)$/.test(name);

/** The stems of each amino acid's CH₂ hydrogens. */
const METHYLENES: Partial<Record<string, RegExp>> = {
  GLY: /^HA$/,
  ILE: /^HG1$/,
  LYS: /^H[BGDE]$/,
  ARG: /^H[BGD]$/,
  PRO: /^H[BGD]$/,
  GLN: /^H[BG]$/,
  GLU: /^H[BG]$/,
  MET: /^H[BG]$/,
};

const pairs = (text: string): Map<string, string> =>
  new Map(text.split(" ").map((pair) => pair.split("=") as [string, string]));

const IN_AMINO_ACIDS = /* @__PURE__ */ pairs(
  "HN=H HT1=H1 HT2=H2 HT3=H3 OT1=O OC1=O O1=O OT2=OXT OC2=OXT O2=OXT OT=OXT",
);
const IN_NUCLEOTIDES = /* @__PURE__ */ pairs("O1P=OP1 O2P=OP2 C5M=C7 H5'1=H5' H5'2=H5'' H2'1=H2' H2'2=H2'' HO'2=HO2'");

/** 1HB is HB1, and C1* is C1'. */
const respelt = (name: string): string => name.replace(/^(\d)(.+)$/, "$2$1").replaceAll("*", "'");

/**
 * The standard name of an atom in an amino acid of this standard type. Where a CH₂ has hydrogens 1 and 2 for the wwPDB's
 * 2 and 3, the 2 keeps its name, so that a name never means one atom as it stands and another in translation.
 */
export function standardProteinAtom(type: string, given: string): string {
  const name = respelt(given);
  if (type === "ILE" && /^(?:CD|HD\d)$/.test(name)) return `${name.slice(0, 2)}1${name.slice(2)}`;
  if (name === "HG1" && (type === "SER" || type === "CYS")) return "HG";
  const stem = name.slice(0, -1);
  const isMethylene = lookUp(METHYLENES, type)?.test(stem) ?? (stem === "HB" && !["ALA", "THR", "VAL"].includes(type));
  return name.endsWith("1") && isMethylene ? `${stem}3` : (IN_AMINO_ACIDS.get(name) ?? name);
}

export const standardNucleicAtom = (given: string): string => IN_NUCLEOTIDES.get(respelt(given)) ?? respelt(given);
