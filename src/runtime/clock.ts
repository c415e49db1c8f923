import { isNodeLike, nodeClock } from "./node-workers.js";

/** Milliseconds since the process or page began. */
export const now: () => number = isNodeLike() ? nodeClock : () => performance.now();
