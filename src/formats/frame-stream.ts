// What the readers of trajectories share: the atoms of the frame being read, and the rules that hold between frames.
// A reader yields a frame's labels each time that the stream holds its atoms.
import { determinant, type Matrix3 } from "../model/geometry.js";
import { MAX_ATOMS } from "../model/structure.js";
import { MolinferError } from "../runtime/errors.js";
import { Resource, type Space } from "../runtime/space.js";
import type { ByteSource } from "./source.js";
import type { Place } from "./text.js";

/** What a file says of a frame besides its atoms. Lengths are the file's own, and the time is in ps. */
export interface FrameLabels {
  readonly box?: Matrix3 | undefined;
  readonly time?: number | undefined;
  readonly step?: number | undefined;
}

/** A line of text, or the offset at which a binary frame begins. */
export type Where = Place | number;

export const ATOM_BYTES = 24;

/** Three edges from nine numbers, if they enclose a volume. */
export function boxOfNumbers([ax, ay, az, bx, by, bz, cx, cy, cz]: readonly number[]): Matrix3 | undefined {
  const box: Matrix3 = [
    [ax, ay, az],
    [bx, by, bz],
    [cx, cy, cz],
  ];
  return determinant(box) === 0 ? undefined : box;
}

export class FrameStream extends Resource {
  readonly space: Space;
  readonly source: ByteSource;
  readonly warn: (message: string) => void;
  /** How many frames are complete. */
  frames = 0;
  /** In each frame; 0 until the first says. */
  atoms = 0;
  /** Of the coordinates, three f64 an atom. It changes with `reserve`. */
  address: number;
  #room = 0;

  constructor(space: Space, source: ByteSource, warn: (message: string) => void = () => {}) {
    super(space);
    this.space = space;
    this.source = source;
    this.warn = warn;
    this.address = space.arena.allocate(0);
  }

  /** Makes room for this many atoms, and keeps those that there are. */
  reserve(atoms: number): void {
    if (atoms <= this.#room) return;
    const { arena, heap } = this.space;
    const room = Math.max(atoms, Math.min(2 * this.#room, MAX_ATOMS));
    const address = arena.allocate(ATOM_BYTES * room);
    heap.u8.copyWithin(address, this.address, this.address + ATOM_BYTES * this.#room);
    arena.free(this.address);
    [this.address, this.#room] = [address, room];
  }

  /** Do not keep it across an `await` or an allocation. */
  coordinates(atoms = this.atoms): Float64Array {
    return this.space.heap.doubles(this.address, 3 * atoms);
  }

  setAtom(index: number, x: number, y: number, z: number): void {
    this.reserve(index + 1);
    const { f64 } = this.space.heap;
    const at = this.address / 8 + 3 * index;
    f64[at] = x;
    f64[at + 1] = y;
    f64[at + 2] = z;
  }

  /** Messages count frames from 1, as they do lines. */
  describe(where?: Where): string {
    const frame = `frame ${this.frames + 1}`;
    if (typeof where === "object") return `${where.name}:${where.line}: ${frame}`;
    return `${this.source.name}: ${frame}${where === undefined ? "" : `, at byte ${where},`}`;
  }

  /** `fault` completes "frame 3 ...". */
  fault(where: Where | undefined, fault: string): MolinferError {
    return new MolinferError("INVALID_FILE", `${this.describe(where)} ${fault}`);
  }

  damaged(where: Where | undefined, cause: string): MolinferError {
    const remedy = this.frames > 0 ? "copy the file again, or keep the frames before it" : "is it the right file?";
    return this.fault(where, `is damaged: ${cause}; ${remedy}`);
  }

  /** For when a kernel has found that a coordinate is not finite. */
  notFinite(): MolinferError {
    const coordinates = this.coordinates();
    const at = coordinates.findIndex((x) => !Number.isFinite(x));
    const fault = `has the coordinate ${coordinates[at]} for atom ${Math.floor(at / 3) + 1}`;
    return this.fault(undefined, `${fault}; did the simulation blow up?`);
  }

  checkLimit(where: Where | undefined, atoms: number): void {
    if (atoms <= MAX_ATOMS) return;
    throw new MolinferError("TOO_LARGE", `${this.describe(where)} has more than the limit of ${MAX_ATOMS} atoms`);
  }

  /** Takes the number of atoms of the frame being read. */
  count(where: Where | undefined, atoms: number): void {
    if (this.atoms > 0 && atoms !== this.atoms) {
      const remedy = "all frames must hold the same atoms; were different files joined?";
      throw this.fault(where, `has ${atoms} atoms, but the first has ${this.atoms}; ${remedy}`);
    }
    if (atoms < 1) throw this.fault(where, `has ${atoms} atoms; is it the right file?`);
    this.checkLimit(where, atoms);
    this.atoms = atoms;
  }

  /** The file has ended inside a frame. */
  cutOff(where: Where): void {
    if (this.frames === 0) throw this.fault(where, "is cut off, so the file has no whole frame; copy it again");
    const kept = this.frames === 1 ? "the frame before it was" : `the ${this.frames} frames before it were`;
    this.warn(`${this.describe(where)} is cut off; only ${kept} read`);
  }
}
