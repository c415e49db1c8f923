// Memory layouts of the overlaps of atoms with a map's components. TypeScript imports this file too.

/** The i32 words at the head of a part: what its list needs, and whether that was more than it has room for. */
export const PART_TILES = 0;
export const PART_ATOMS = 1;
export const PART_OVERFLOWED = 2;

/** The slots are cut into this many equal ranges, whose gradients different threads may add up. */
export const SLOT_RANGES = 16;

/** The f64 that describe a kind of atom. */
export const KIND_WEIGHT = 0;
export const KIND_VARIANCE = 1;
export const KIND_DOUBLES = 2;
