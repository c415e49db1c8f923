import { now } from "../runtime/clock.js";
import { writeToStandardError } from "./terminal.js";

const REDRAW_MS = 80;
const BAR_WIDTH = 24;
const CLEAR_LINE = "\r\x1b[K";

export interface ProgressBar {
  update(fraction: number, label: string): void;
}

/** Runs `work` with a bar on standard error if that is a terminal, and clears it afterwards. */
export async function withProgressBar<Result>(
  work: (bar: ProgressBar | undefined) => Promise<Result>,
): Promise<Result> {
  if (!process.stderr.isTTY || process.env.TERM === "dumb") return work(undefined);
  let drawn = -Infinity;
  const clear = (): void => writeToStandardError(CLEAR_LINE);
  process.once("exit", clear);
  try {
    return await work({
      update(fraction, label) {
        if (now() - drawn < REDRAW_MS) return;
        drawn = now();
        const filled = Math.round(fraction * BAR_WIDTH);
        const percent = String(Math.floor(100 * fraction)).padStart(3);
        const line = `${"█".repeat(filled)}${"░".repeat(BAR_WIDTH - filled)} ${percent}%  ${label}`;
        writeToStandardError(CLEAR_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
      },
    });
  } finally {
    process.off("exit", clear);
    clear();
  }
}
