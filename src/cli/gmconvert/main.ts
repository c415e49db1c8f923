// `molinfer gmconvert`
import { limitMemory } from "../../runtime/task.js";
import { didYouMean } from "../../runtime/suggest.js";
import { applyThreads, refuse } from "../arguments.js";
import { checkOutputs } from "../check-outputs.js";
import { print, printWarning } from "../terminal.js";
import { Call } from "./call.js";
import { MODES } from "./modes.js";
import { dropUndashedDefaults, inferModes, OLD_MODE_NAMES } from "./old-style.js";

/** Takes a flag that is not in the table of options out of the words, and gives its value. */
function take(words: string[], name: string): string | undefined {
  const at = words.findIndex((word) => word === name || word.startsWith(`${name}=`));
  if (at < 0) return undefined;
  const [flag] = words.splice(at, 1);
  return flag === name ? (words.splice(at, 1).at(0) ?? refuse(`${name} needs a value`)) : flag.slice(name.length + 1);
}

/** Takes out the first word, or else the older -M MODE. */
function takeMode(words: string[]): string | undefined {
  const word = words[0]?.startsWith("-") ? take(words, "-M") : words.shift();
  const [mode, modes] = [OLD_MODE_NAMES.get(word) ?? word, Object.keys(MODES)];
  if (mode === undefined || modes.includes(mode)) return mode;
  return refuse(`gmconvert has no mode ${mode}${didYouMean(mode, modes) || `; the modes are ${modes.join(", ")}`}`);
}

export async function gmconvert(argv: readonly string[]): Promise<void> {
  const words = [...argv];
  applyThreads(take(words, "--threads"));
  const named = takeMode(words);
  if (argv.length === 0 || words.some((word) => ["-h", "-help", "--help"].includes(word))) {
    return print(...(await import("./help.js")).helpText(named));
  }
  const call = new Call(`molinfer gmconvert ${argv.join(" ")}`, dropUndashedDefaults(words));
  const modes = named ? [named] : inferModes(call);
  checkOutputs(call.files("input"), call.files("output"));
  print(`#COMMAND ${call.line}`);
  for (const mode of modes) {
    limitMemory((call.get("max_memory") ?? Infinity) * 2 ** 20);
    print(`MODE ${mode}`);
    await MODES[mode].run(call);
  }
  for (const name of call.unused()) printWarning(`-${name} has no effect in ${modes.join(" or ")} with these options`);
}
