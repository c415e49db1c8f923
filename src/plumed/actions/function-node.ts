// The node of an action that calculates from arguments alone. It stops the run at a value or a derivative that is not
// finite, so that none reaches a file or a force.
import { firstNotFinite } from "../../runtime/options.js";
import type { Node, Step } from "../action.js";
import { type Part, type Together, ValueNode } from "../value-node.js";
import type { Arguments, Output } from "../values.js";

export interface FunctionPart extends Part {
  readonly args: Arguments;
  /** Why this value is not finite, unless that is overflow. */
  explain?(output: Output, index: number): string | undefined;
}

const OVERFLOW = "its arguments are too large for double precision";

function checkValues(part: FunctionPart, step: Step): void {
  const { member } = part;
  for (let n = 0; n < member.outputs.length; n++) {
    const output = member.outputs[n];
    const index = firstNotFinite(output.values);
    if (index < 0) continue;
    member.failAt(
      step.number,
      `${output.names[index]} is undefined, because ${part.explain?.(output, index) ?? OVERFLOW}`,
    );
  }
}

function checkGradient({ member, args }: FunctionPart, step: Step): void {
  const index = firstNotFinite(args.gradient);
  if (index < 0) return;
  const cause = `${member.action.label} has no finite derivative where that is ${args.values[index]}`;
  member.failAt(step.number, `the force on ${args.names[index]} is undefined, because ${cause}`);
}

export function functionNode(parts: readonly FunctionPart[], together?: Together["calculate"]): Node {
  const checked = parts.map((part) => ({
    ...part,
    pullback(step: Step) {
      part.pullback(step);
      checkGradient(part, step);
    },
  }));
  return new ValueNode(checked, {
    calculate(step, again) {
      together?.(step, again);
      for (let i = 0; i < parts.length; i++) checkValues(parts[i], step);
    },
  });
}

/** Why a power is not finite, unless that is overflow. */
export function explainPower(what: string, base: number, exponent: number): string | undefined {
  const undefinedHere = base === 0 ? exponent < 0 : base < 0 && !Number.isInteger(exponent);
  return undefinedHere ? `${what} is ${base}, which has no power ${exponent}` : undefined;
}
