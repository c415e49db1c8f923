// Runs every test/**/*.test.js, each in a process of its own, and ends with the line "N passed, N failed".
// Words on the command line keep only the files whose path contains one of them.
import { spawn } from "node:child_process";
import { readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
/** These go first, so that no core waits for one at the end. */
const SLOW = /^(package|web)\b/;
const filters = process.argv.slice(2);
const queue = readdirSync(`${root}/test`, { recursive: true })
  .filter((file) => file.endsWith(".test.js") && (filters.length === 0 || filters.some((word) => file.includes(word))))
  .sort((a, b) => SLOW.test(b) - SLOW.test(a) || (a < b ? -1 : 1));
const totals = { passed: 0, failed: 0, skipped: 0, optIn: 0 };

function runFile(file) {
  return new Promise((resolve) => {
    const env = { ...process.env, NO_COLOR: "1" };
    // Node reads extra certificates at every start, and only npm's registry can need them.
    if (!file.startsWith("package")) delete env.NODE_EXTRA_CA_CERTS;
    const child = spawn(process.execPath, ["--import", "tsx", `test/${file}`], { cwd: root, env, timeout: 600_000 });
    let output = "";
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (data) => (output += data));
    child.on("close", (status) => resolve({ output, status }));
  });
}

async function drainQueue() {
  for (let file; (file = queue.shift());) {
    const started = performance.now();
    const { output, status } = await runFile(file);
    const count = (label) => Number(new RegExp(`^\\s*${label}:\\s+(\\d+)`, "m").exec(output)?.[1] ?? 0);
    const skips = output.match(/^SKIPPED .*/gm) ?? [];
    const passed = count("Passed");
    // A file that crashes, or holds no test, counts as a failure.
    const failed = Math.max(count("Total") - passed, status !== 0 || passed + skips.length === 0 ? 1 : 0);
    totals.passed += passed;
    totals.failed += failed;
    for (const line of skips) totals[line.startsWith("SKIPPED (opt-in)") ? "optIn" : "skipped"]++;
    const seconds = ((performance.now() - started) / 1000).toFixed(1);
    console.log(`${failed ? "FAIL" : "ok  "} ${file} (${passed} passed, ${seconds} s)`);
    if (failed) console.log(output);
    else for (const line of skips) console.log(`     ${line}`);
  }
}

await Promise.all(Array.from({ length: Math.min(4, availableParallelism()) }, drainQueue));
if (totals.optIn)
  console.log(`${totals.optIn} skipped as opt-in: they run if PLUMED or GROMACS gives that program's path`);
if (totals.skipped)
  console.log(`${totals.skipped} skipped for want of a program or data; with CI=true they would fail`);
console.log(`${totals.passed} passed, ${totals.failed} failed`);
process.exitCode = totals.failed > 0 || totals.passed === 0 ? 1 : 0;
