/** Milliseconds since the process or page began. Node takes a few of them to load its `performance`. */
export const now: () => number =
  typeof process === "object" && typeof process.uptime === "function"
    ? () => 1000 * process.uptime()
    : () => performance.now();
