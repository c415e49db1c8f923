// Timing and reporting.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";

export const CLI = fileURLToPath(new URL("../dist/cli.cjs", import.meta.url));

/** A file of the reference data beside the repository, or undefined. */
export function referenceFile(name) {
  const path = fileURLToPath(new URL(`../../shared/data/${name}`, import.meta.url));
  return existsSync(path) ? path : undefined;
}

/** The peer that an environment variable names, or undefined. */
export function peer(variable) {
  const name = process.env[variable];
  if (!name) note(`set ${variable} to the program's path to compare with it`);
  return name?.includes("/") ? resolve(name) : name || undefined;
}

/** The median time of `runs` calls, in milliseconds, and the last result. */
export async function time(runs, action) {
  const times = [];
  let result;
  for (let run = 0; run < runs; run++) {
    const started = performance.now();
    result = await action();
    times.push(performance.now() - started);
  }
  return { ms: times.sort((a, b) => a - b)[runs >> 1], result };
}

/** Runs a program and returns what it printed. gmconvert exits with 1 when it succeeds. */
export function execute(program, words, { cwd, env, statuses = [0] } = {}) {
  const run = spawnSync(program, words, { cwd, env: { ...process.env, ...env }, encoding: "utf8", maxBuffer: 2 ** 30 });
  if (!statuses.includes(run.status)) throw new Error(`${program} failed: ${run.error?.message ?? run.stderr}`);
  return run.stdout;
}

export const molinfer = (words, options) => execute(process.execPath, [CLI, ...words], options);

/** Runs the command, and returns what it printed and its peak resident memory in bytes. */
export function molinferWithPeak(words, options) {
  const probe = fileURLToPath(new URL("peak-memory.cjs", import.meta.url));
  const output = execute(process.execPath, ["--require", probe, CLI, ...words], options);
  return { output, peak: 1024 * valueOf(output, "PEAK_KB") };
}

/** The number after a key at the start of a line. */
export const valueOf = (output, key) => Number(new RegExp(`^${key} +(\\S+)`, "m").exec(output)?.[1]);

export function check(condition, claim) {
  if (!condition) throw new Error(`wrong answer: expected ${claim}`);
}

function duration(ms) {
  const [value, unit] = ms >= 1000 ? [ms / 1000, "s"] : ms >= 1 ? [ms, "ms"] : [1000 * ms, "µs"];
  return `${Number(value.toPrecision(3))} ${unit}`;
}

export const megabytes = (bytes) => `${Math.round(bytes / 2 ** 20)} MB`;
export const heading = (text) => console.log(`\n${text}`);
export const note = (text) => console.log(`  (${text})`);

/** One row. With `ours`, it shows how many times as long this took. */
export function row(label, ms, { ours, remark = "" } = {}) {
  const ratio = ours === undefined ? "" : `${Number((ms / ours).toPrecision(3))}×`;
  console.log(`  ${label.padEnd(36)}${duration(ms).padStart(9)}${ratio.padStart(9)}  ${remark}`.trimEnd());
}
