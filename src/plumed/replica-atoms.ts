// One replica's atoms in wasm memory. Only those that some action uses are copied in and out, so a small solute in a
// large box costs what the solute costs.
import { type Frame, isCoordinates } from "../model/frame.js";
import { Cell } from "../observables/cell.js";
import type { Binding } from "../observables/observable.js";
import { MolinferError } from "../runtime/errors.js";
import { Doubles, type Space } from "../runtime/space.js";
import type { Action } from "./action.js";

/** Copying every atom at once is this many times faster, an atom, than picking some out. */
const BULK_ADVANTAGE = 5;

export class ReplicaAtoms {
  /** The real ones. Virtual atoms follow them. */
  readonly count: number;
  /** The action that places each virtual atom so far. */
  readonly virtualOwners: Action[] = [];
  /** The positions that the next action to be built will see, and the action that gives them if they are not the input. */
  positions: Doubles;
  mover: Action | undefined;
  readonly gradient: Doubles;
  readonly virial: Doubles;
  readonly cell: Cell;
  /** Whether the gradient or the virial may hold anything. */
  pushed = false;
  private readonly space: Space;
  private readonly input: Doubles;
  private readonly noCell: Cell;
  private readonly isUsed: Uint8Array;
  /** The real atoms in use, if they are few. */
  private few: Int32Array | undefined;
  private gradientView: Float64Array | undefined;

  constructor(space: Space, count: number, virtualCount: number) {
    this.space = space;
    this.count = count;
    this.positions = this.input = new Doubles(space, 3 * (count + virtualCount));
    this.gradient = new Doubles(space, this.input.length);
    this.virial = new Doubles(space, 9);
    this.cell = new Cell(space);
    this.noCell = new Cell(space);
    this.isUsed = new Uint8Array(count);
  }

  /** Whether any action built so far reads a position. */
  get anyUsed(): boolean {
    return this.isUsed.includes(1);
  }

  /** Records that an action reads these atoms. Returns where it finds them. */
  use(atoms: Int32Array, action: Action, periodic: boolean): Binding {
    for (const atom of atoms) {
      if (atom < this.count) this.isUsed[atom] = 1;
      else action.needs.add(this.virtualOwners[atom - this.count]);
    }
    if (this.mover) action.needs.add(this.mover);
    const cell = (periodic ? this.cell : this.noCell).address;
    return { positions: this.positions.address, cell, gradient: this.gradient.address, virial: this.virial.address };
  }

  /** Copies the positions of the atoms in use, and of the virtual ones. */
  copyPositions(source: Doubles, target: Doubles): void {
    const { few } = this;
    const from = source.view;
    const to = target.view;
    if (!few) return this.space.kernels.copyBytes(target.address, source.address, 8 * source.length);
    for (let n = 0; n < few.length; n++) for (let at = 3 * few[n], end = at + 3; at < end; at++) to[at] = from[at];
    for (let at = 3 * this.count; at < to.length; at++) to[at] = from[at];
  }

  /** Call this once, when every action has been built. */
  seal(): void {
    const used = this.isUsed.reduce((sum, flag) => sum + flag, 0);
    if (used * BULK_ADVANTAGE >= this.count) return;
    this.few = new Int32Array(used);
    for (let atom = 0, n = 0; atom < this.count; atom++) if (this.isUsed[atom]) this.few[n++] = atom;
  }

  /** Takes a frame, with its lengths times `scale`, and clears the gradient. */
  load(place: string, { positions, box }: Frame, scale: number): void {
    if (!isCoordinates(positions) || positions.length !== 3 * this.count) {
      const found = isCoordinates(positions)
        ? `the frame has ${positions.length / 3}`
        : "positions must be a Float64Array";
      throw new MolinferError("INVALID_ARGUMENT", `${place}: the run has ${this.count} atoms; ${found}`);
    }
    const { few, input } = this;
    const to = input.view;
    let sum = 0;
    if (few) {
      for (let n = 0; n < few.length; n++) {
        for (let at = 3 * few[n], end = at + 3; at < end; at++) sum += to[at] = scale * positions[at];
      }
    } else {
      if (positions instanceof Float64Array) this.space.heap.copyDoubles(to, positions);
      else to.set(positions);
      if (this.space.kernels.scaleChecked(input.address, input.address, positions.length, scale) >= 0) sum = NaN;
    }
    if (sum - sum !== 0) this.refuseNotFinite(place, "the position of", to);
    this.cell.set(place, box, scale);
    if (this.pushed) this.clear();
  }

  /** Writes the gradient times `factor` for the real atoms. Those that are never used are left alone. */
  unload(place: string, out: Float64Array, factor: number): void {
    const { few, gradient } = this;
    const from = gradient.view;
    let sum = 0;
    if (few) {
      for (let n = 0; n < few.length; n++) {
        for (let at = 3 * few[n], end = at + 3; at < end; at++) sum += out[at] = factor * from[at] + 0;
      }
    } else {
      if (this.space.kernels.scaleChecked(gradient.address, gradient.address, out.length, factor) >= 0) sum = NaN;
      if (this.gradientView?.buffer !== from.buffer) this.gradientView = from.subarray(0, out.length);
      this.space.heap.copyDoubles(out, this.gradientView);
    }
    if (sum - sum !== 0) this.refuseNotFinite(place, "the force on", out);
  }

  private clear(): void {
    const { few } = this;
    const gradient = this.gradient.view;
    const first = few ? 3 * this.count : 0;
    this.space.heap.clear(this.gradient.address + 8 * first, 8 * (gradient.length - first));
    for (let n = 0; few && n < few.length; n++)
      gradient[3 * few[n]] = gradient[3 * few[n] + 1] = gradient[3 * few[n] + 2] = 0;
    this.virial.view.fill(0);
    this.pushed = false;
  }

  /** Atoms that no action uses may hold anything. */
  private refuseNotFinite(place: string, what: string, triples: Float64Array): void {
    const at = triples.findIndex((x, i) => !Number.isFinite(x) && this.isUsed[Math.floor(i / 3)] === 1);
    if (at >= 0)
      throw new MolinferError("INVALID_DATA", `${place}: ${what} atom ${Math.floor(at / 3) + 1} is not finite`);
  }
}
