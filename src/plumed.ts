// The entry `molinfer/plumed`: PLUMED's input language, in any runtime.
export { createPlumed } from "./plumed/create.js";
export type { PlumedOptions } from "./plumed/create.js";
export { memoryFiles } from "./plumed/files.js";
export type { Files, MemoryFiles } from "./plumed/files.js";
export type { NamedAxis } from "./plumed/grid-file.js";
export type { PlumedRun, StepInput, StepResult } from "./plumed/run.js";
export { sumHills } from "./plumed/sum-hills.js";
export type { FreeEnergy, SumHillsOptions } from "./plumed/sum-hills.js";
