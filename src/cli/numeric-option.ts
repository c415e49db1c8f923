import { Option } from "commander";
import type { Rule } from "../runtime/options.js";
import { numberFrom } from "./arguments.js";

/** An option whose value is a number that keeps a rule. */
export const numeric = (flags: string, rule: Rule, help: string): Option =>
  new Option(flags, help).argParser((word) => numberFrom(flags.split(/[ ,]/)[0], word, rule));
