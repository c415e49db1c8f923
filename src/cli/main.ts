// The `molinfer` command. Each part is loaded only when it is asked for: start-up is much of a short job's time.
import { explainAllocation, MolinferError } from "../runtime/errors.js";
import { startWorkerEarly } from "../runtime/node-workers.js";
import { printError } from "./terminal.js";

/** A guess, made before anything is loaded. A wrong one costs only a little time. */
function wantsWorker(line: string): boolean {
  const threads = / --threads[ =](\S+)/.exec(line)?.[1] ?? process.env.MOLINFER_THREADS;
  const isHeavy = /^(gmconvert (V2G|A2G|A2V)|mixture|score|refine|reweight) /.test(line);
  return isHeavy && threads !== "1" && !/ --?h(elp)?( |$)/.test(line);
}

async function run([command, ...rest]: string[]): Promise<void> {
  if (wantsWorker([command, ...rest].join(" "))) await startWorkerEarly();
  // gmconvert's options have one dash and follow no convention that commander knows.
  if (command === "gmconvert") return (await import("./gmconvert/main.js")).gmconvert(rest);
  // Loading commander would take as long as a short run does.
  if (command === "driver") return (await import("./driver/main.js")).driver(rest);
  return (await import("./program.js")).runProgram(process.argv);
}

function stop(signal: NodeJS.Signals, status: number): void {
  // Node's exit would wait for a read from a silent pipe. The signal itself does not, and comes after any clean-up.
  if (process.getActiveResourcesInfo().includes("FSReqCallback"))
    process.on("exit", () => process.removeAllListeners(signal).kill(process.pid, signal));
  process.exit(status);
}

// With a handler, a signal waits for the event loop, and so never cuts the writing of a file short.
process.on("SIGINT", () => stop("SIGINT", 130)).on("SIGTERM", () => stop("SIGTERM", 143));

function fail(error: unknown): void {
  if (process.env.MOLINFER_DEBUG) throw error;
  const explained = explainAllocation(error);
  if (explained instanceof MolinferError) printError(explained.message);
  else printError(`internal error: ${String(error)}; please report it, with the trace that MOLINFER_DEBUG=1 gives`);
  process.exitCode = 1;
}

// Every file has been written by now, and Node's own way out would first take its heap apart.
void run(process.argv.slice(2))
  .catch(fail)
  .then(() => process.exit());
