// Memory layouts of CamShift. TypeScript imports this file too, so it holds plain constants only.
//
// An atom is given as a handle: ATOM_BYTES times its slot, which is its offset among positions or gradients, plus its
// non-bonded type, which fits in the low bits.
export const ATOM_BYTES = 24;
export const ATOM_TYPES = 8;

/** The features of a residue, which its shifts share: distances, then cos θ, sin θ, cos 3θ, sin 3θ of each torsion. */
export const SHARED_DISTANCES = 26;
export const TORSIONS = 3;
export const HARMONICS = 4;
export const FEATURES = SHARED_DISTANCES + TORSIONS * HARMONICS;

/** The f64 of a set of coefficients: one a feature, those of 1/r³ and of r for each atom type, and one a ring type. */
export const SET_FEATURES = 0;
export const SET_CONTACTS = SET_FEATURES + FEATURES;
export const SET_RINGS = SET_CONTACTS + 2 * ATOM_TYPES;
export const RING_TYPES = 5;
export const SET_DOUBLES = SET_RINGS + RING_TYPES + 1;

/** The i32 of a residue. A distance that is absent joins an atom to itself. */
export const RESIDUE_PAIRS = 0;
export const RESIDUE_QUADRUPLES = RESIDUE_PAIRS + 2 * SHARED_DISTANCES;
export const RESIDUE_TORSIONS = RESIDUE_QUADRUPLES + 4 * TORSIONS;
export const RESIDUE_WORDS = RESIDUE_TORSIONS + 1;

/** The i32 of a shift: its place among the values, its nucleus, its residue within the part, and its set's address. */
export const SHIFT_VALUE = 0;
export const SHIFT_ATOM = 1;
export const SHIFT_RESIDUE = 2;
export const SHIFT_SET = 3;
/** The number of distances from the nucleus to atoms near it in the chain. It is even. */
export const SHIFT_DISTANCES = 4;
export const SHIFT_WORDS = 5;

/** The i32 of a ring: two triangles of atoms that turn the same way, and its type. */
export const RING_TYPE = 6;
export const RING_WORDS = 7;

/** Keeping the slopes of every ring would take memory as the square of the size. Later rings share the last place. */
export const KEPT_RINGS = 64;

/** The most atoms that the neighbour list holds for a nucleus, on average. A protein has under 100. */
export const MAX_NEIGHBOURS = 256;

/**
 * What a prediction does about the list: keep it; make it from the atoms as they are; do that only if they have moved
 * far enough to matter; or make it from the positions that a checkpoint has restored.
 */
export const LIST_KEPT = 0;
export const LIST_ANEW = 1;
export const LIST_AS_NEEDED = 2;
export const LIST_AS_SAVED = 3;
