// What an action is to the run, and how one is defined.
import type { Place } from "../formats/text.js";
import type { Memory } from "../inference/memory.js";
import { MAX_REPLICAS } from "../inference/team.js";
import type { Keywords, Settings } from "./keywords.js";
import type { Member } from "./member.js";
import type { Output } from "./values.js";

/** One object, changed in place from step to step. */
export interface Step {
  readonly number: number;
  /** In the input's units. */
  readonly time: number;
  /** Whether it is the run's first, and so may repeat the last of an earlier run. A checkpoint goes on with the same run. */
  readonly first: boolean;
}

/**
 * The working part of an action, for all of this process's replicas at once. On a step that needs it, every node is
 * calculated in the input's order, pulled back in reverse, and then updated in order. None of that should allocate.
 */
export interface Node {
  /** Whether it must run on this step for its own sake. Others run only when one of those depends on them. */
  isDue?(step: number): boolean;
  calculate?(step: Step): void;
  /** Called only if the action is pushed. */
  pullback?(step: Step): void;
  update?(step: Step): void;
  /** If it remembers anything from step to step: all of that, for checkpoints. */
  readonly memory?: Memory;
}

/** One statement of the input, in a run. */
export class Action {
  readonly name: string;
  readonly label: string;
  readonly place: Place;
  /** The first of the random streams that are its own: one for all replicas, and then one for each. */
  readonly stream: number;
  /** Earlier actions. */
  readonly needs = new Set<Action>();
  /** Of all local replicas. */
  readonly outputs: Output[] = [];
  /** If it is a bias: for each local replica its energy, and the stride at which it acts, that many times as hard. */
  readonly biases: { readonly output: Output; readonly stride: number }[] = [];
  node: Node = {};
  active = false;
  /** Whether some output has a gradient to pull back. A node without outputs may set this itself in `calculate`. */
  pushed = false;

  constructor(name: string, label: string, place: Place, position: number) {
    this.stream = Math.imul(position, MAX_REPLICAS + 1);
    this.name = name;
    this.label = label;
    this.place = place;
  }
}

/** One replica's part in an action, with its keywords read. */
export type Configured<Table extends Keywords> = Member & { readonly settings: Settings<Table> };

export interface ActionDefinition<Table extends Keywords = Keywords> {
  /** A sentence for the reference. */
  readonly summary: string;
  readonly keywords: Table;
  /** For the reference: what each component is. "" is the action's plain value. */
  readonly components?: Readonly<Record<string, string>>;
  /** It must come before any action that is not. */
  readonly isSetup?: boolean;
  readonly addsVirtualAtom?: boolean;
  /** Makes the node from the members, one for each local replica. An action that only declares something has none. */
  build(members: readonly Configured<Table>[]): Node | void | Promise<Node | void>;
}

export const defineAction = <Table extends Keywords>(definition: ActionDefinition<Table>): ActionDefinition<Table> =>
  definition;
