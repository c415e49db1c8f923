// Points that are no atoms: pseudo-atoms, and a paramagnetic centre at a fixed place. They follow a frame's atoms.
import { type Frame, nearestImageIn } from "../../model/frame.js";
import { add, pointAt } from "../../model/geometry.js";
import { scale, subtract, type Vector3 } from "../../model/geometry.js";

/** The mean position of some atoms, or a place in Å. */
export type Point = { readonly atoms: readonly number[] } | { readonly place: Vector3 };

export class Points {
  readonly atomCount: number;
  readonly all: Point[] = [];
  private readonly indices = new Map<string, number>();
  private extended = new Float64Array(0);

  constructor(atomCount: number) {
    this.atomCount = atomCount;
  }

  /** Its index in the frames that `extend` gives. */
  add(point: Point): number {
    const key = JSON.stringify(point);
    const index = this.indices.get(key) ?? this.atomCount + this.all.push(point) - 1;
    this.indices.set(key, index);
    return index;
  }

  /** The next call overwrites the result. */
  extend(frame: Frame): Frame {
    if (this.all.length === 0) return frame;
    const { positions, box } = frame;
    if (this.extended.length === 0) this.extended = new Float64Array(3 * (this.atomCount + this.all.length));
    this.extended.set(positions.subarray(0, 3 * this.atomCount));
    const nearest = nearestImageIn(frame);
    const at = (i: number): Vector3 => pointAt(positions, i);
    const centreOf = (atoms: readonly number[]): Vector3 => {
      const first = at(atoms[0]);
      const steps = atoms.map((atom) => nearest(subtract(at(atom), first)));
      return add(first, scale(steps.reduce(add), 1 / atoms.length));
    };
    for (const [i, point] of this.all.entries())
      this.extended.set("place" in point ? point.place : centreOf(point.atoms), 3 * (this.atomCount + i));
    return { positions: this.extended, box };
  }
}
