// The node of an action that calculates values from arguments, atoms or both. It does the loading, the checking and
// the derivatives, so that an action need only say what it calculates.
import { fixedMemory, type Memory } from "../inference/memory.js";
import { type Evaluator, type Observable, Site } from "../observables/observable.js";
import type { Node, Step } from "./action.js";
import { Differences } from "./differences.js";
import { flag } from "./keywords.js";
import type { Member } from "./member.js";
import { Probe } from "./probe.js";
import { Arguments, type Output } from "./values.js";

export const NUMERICAL_DERIVATIVES = flag("take derivatives by finite differences, which is slow");

/** An observable over a replica's atoms. */
export class AtomInput {
  readonly site: Site;
  private readonly member: Member;
  private readonly listed: Int32Array;
  private readonly slotOf: Int32Array;
  private ownProbe: Probe | undefined;

  /**
   * `listed` is in the order in which PLUMED dumps derivatives. `slotOf` says which of them each of the observable's
   * slots has, if that is not the same order.
   */
  constructor(
    member: Member,
    observable: Observable,
    listed: Int32Array,
    periodic: boolean,
    slotOf: Int32Array = listed.map((_, i) => i),
  ) {
    const binding = member.replica.atoms.use(listed, member.action, periodic);
    this.site = new Site(
      member.setting.space,
      observable,
      slotOf.map((i) => listed[i]),
      binding,
    );
    this.member = member;
    this.listed = listed;
    this.slotOf = slotOf;
  }

  get parameters(): number {
    return 3 * this.listed.length + 9;
  }

  get probe(): Probe {
    return (this.ownProbe ??= new Probe(this.member.setting.space, this.site, this.listed, this.slotOf));
  }
}

/** What one replica contributes to a node. */
export interface Part {
  readonly member: Member;
  readonly args?: Arguments;
  readonly atoms?: AtomInput;
  /** Fills the member's outputs, from `args.values` and the site's values. `again` means: change no state. */
  calculate?(step: Step, again: boolean): void;
  /** From the outputs' gradients, sets every entry of `args.gradient` and of the site's weights. */
  pullback(step: Step): void;
}

/** What the replicas do together. */
export interface Together extends Pick<Node, "update" | "memory"> {
  /** Comes after every part's own. */
  calculate?(step: Step, again: boolean): void;
}

const NO_ARGUMENTS = new Arguments([]);

export class ValueNode implements Node {
  readonly update: Node["update"];

  readonly memory: Node["memory"];
  private readonly parts: readonly Part[];
  private readonly together: Together;
  private readonly evaluator: Evaluator | undefined;
  private readonly differences: Differences | undefined;
  private step: Step = { number: 0, time: 0, first: true };

  /** Make it after the members' outputs. It takes finite differences if NUMERICAL_DERIVATIVES was given. */
  constructor(parts: readonly Part[], together: Together = {}) {
    this.parts = parts;
    this.together = together;
    this.update = together.update;
    this.memory = withObservables(together.memory, parts);
    const [{ member, atoms }] = parts;
    const sites = parts.flatMap((part) => part.atoms?.site ?? []);
    const evaluator = atoms?.site.observable.evaluator;
    if (sites.some(({ observable }) => observable.evaluator !== evaluator))
      member.fail("every replica must use the same method");
    this.evaluator = evaluator?.(member.setting.space, sites);
    if (member.given.has("NUMERICAL_DERIVATIVES")) this.differences = new Differences(parts, () => this.evaluate(true));
    for (const part of parts) {
      const count = (part.args?.count ?? 0) + (part.atoms?.parameters ?? 0);
      for (const output of part.member.outputs) {
        if (!output.constant) output.derivatives = { count, row: (index) => this.row(part, output, index) };
      }
    }
  }

  calculate(step: Step): void {
    this.step = step;
    for (let i = 0; i < this.parts.length; i++) this.parts[i].args?.load();
    this.evaluate(false);
    this.differences?.take();
  }

  pullback(step: Step): void {
    const { parts, differences } = this;
    for (let i = 0; i < parts.length; i++) {
      const part = parts[i];
      const pushed = isPushed(part.member.outputs);
      if (part.atoms) part.atoms.site.pushed = pushed;
      if (!pushed) continue;
      if (differences) differences.pullback(i);
      else part.pullback(step);
      part.args?.push();
      if (part.atoms) part.member.replica.atoms.pushed = true;
    }
    if (!differences) this.evaluator?.pullback();
  }

  private evaluate(again: boolean): void {
    const { parts, step } = this;
    this.evaluator?.predict(step.number, again);
    for (let i = 0; i < parts.length; i++) {
      const { atoms, member } = parts[i];
      if (atoms && atoms.site.fault >= 0) {
        const { observable, fault, atoms: indices } = atoms.site;
        member.failAt(
          step.number,
          `a value is undefined, because ${observable.explain(fault, (slot) => String(indices[slot] + 1))}`,
        );
      }
      parts[i].calculate?.(step, again);
    }
    this.together.calculate?.(step, again);
  }

  /** The derivatives of one value, by the pullback of a unit gradient. Those by the box have PLUMED's sign. */
  private row(part: Part, output: Output, index: number): Float64Array {
    const { args = NO_ARGUMENTS, atoms, member } = part;
    const row = new Float64Array(args.count + (atoms?.parameters ?? 0));
    if (this.differences) {
      row.set(this.differences.row(this.parts.indexOf(part), output, index));
    } else {
      const saved = member.outputs.map(({ gradient, pushed }) => ({ gradient: gradient.slice(), pushed }));
      for (const own of member.outputs) own.pushed = own.gradient.fill(0) === output.gradient;
      output.gradient[index] = 1;
      part.pullback(this.step);
      row.set(args.gradient);
      if (atoms) row.set(this.pullBackAlone(atoms), args.count);
      for (const [i, own] of member.outputs.entries()) {
        own.gradient.set(saved[i].gradient);
        own.pushed = saved[i].pushed;
      }
    }
    for (let i = row.length - 9; atoms && i < row.length; i++) row[i] = 0 - row[i];
    return row;
  }

  private pullBackAlone(atoms: AtomInput): Float64Array {
    for (const part of this.parts) if (part.atoms) part.atoms.site.pushed = part.atoms === atoms;
    atoms.probe.enter();
    this.evaluator?.pullback();
    atoms.probe.leave();
    return atoms.probe.pulledBack;
  }
}

/** Adds what the parts' observables remember to what the node does. */
function withObservables(own: Memory | undefined, parts: readonly Part[]): Memory | undefined {
  const memories = parts.flatMap(({ atoms }) => atoms?.site.observable.memory ?? []);
  if (memories.length === 0) return own;
  const observed = fixedMemory(() => ({ shared: {}, own: memories.map((memory) => memory.arrays()) }));
  return {
    save() {
      const saved = own?.save();
      return {
        shared: saved?.shared ?? {},
        own: observed.save().own.map((state, i) => ({ ...state, ...saved?.own[i] })),
      };
    },
    restore(shared, states) {
      own?.restore(shared, states);
      observed.restore(shared, states);
      for (const memory of memories) memory.restored();
    },
  };
}

function isPushed(outputs: readonly Output[]): boolean {
  for (let i = 0; i < outputs.length; i++) if (outputs[i].pushed) return true;
  return false;
}

/** The part of an action whose one calculated output is just its observable's values. */
export function directPart(member: Member, atoms: AtomInput, output: Output): Part {
  const { values, weights } = atoms.site;
  return {
    member,
    atoms,
    calculate: () => copy(values.view, output.values),
    pullback: () => copy(output.gradient, weights.view),
  };
}

/** `set` costs as much as a short loop does. */
function copy(from: Float64Array, to: Float64Array): void {
  if (from.length === 1) to[0] = from[0];
  else to.set(from);
}
