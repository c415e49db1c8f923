// The overlaps of a map's components with a model, and their neighbour lists: see assembly/observables/overlap-model.ts.
import * as Layout from "../../assembly/observables/overlap-layout.js";
import { type Job, job } from "../runtime/runtime.js";
import { Doubles, type Space } from "../runtime/space.js";
import { type Evaluator, type Observable, type Site, siteList } from "./observable.js";
import type { OverlapTarget } from "./overlap-target.js";

export interface ListSettings {
  /** The share of each component's overlap that its list may leave out. Above 0, the lists are PLUMED's. */
  readonly cutoff: number;
  /** The lists are made on the first prediction, and then on steps that are multiples of this. */
  readonly stride: number;
  /** Keep atoms whose overlaps are equal. PLUMED's lists count them as one. */
  readonly keepsTies?: boolean;
}

/** A list gets this many times the room that it needs, so that it seldom has to move. */
const HEADROOM = 1.25;

/** A first guess at the tiles of a component, and at the atoms of a part for each of its components. */
const USUAL_TILES = 64;
const USUAL_ATOMS = 64;

/** About how many atoms' gradients are worth a thread's adding them up. */
const SLOTS_A_CHUNK = 3000;

/**
 * Each part copies its atoms in and their gradient out, so large parts save work, while threads need a few dozen. A power
 * of two is a whole branch of the spatial order, and so compact.
 */
const partSizeFor = (components: number): number => Math.min(256, Math.max(8, 2 ** (31 - Math.clz32(components >> 4))));

export class OverlapModel implements Observable {
  readonly count: number;
  readonly slots: number;
  readonly address: number;
  readonly parts: number;
  readonly workBytes = 0;
  readonly stateless = false;
  readonly evaluator = evaluator;
  readonly memory = {
    arrays: () => ({
      listPositions: this.reference.view,
      listBox: this.referenceCell.view.subarray(0, 9),
      listAge: this.predictions,
    }),
    restored: () => void (this.listed = false),
  };
  private readonly space: Space;
  private readonly partSize: number;
  private readonly stride: number;
  private readonly reference: Doubles;
  private readonly referenceCell: Doubles;
  private readonly partsAddress: number;
  private readonly rooms: number[] = [];
  private readonly jobs: Record<"trees" | "lists" | "overflowed", Job>;
  private readonly predictions = new Float64Array(1);
  private listed = false;

  constructor(space: Space, target: OverlapTarget, { cutoff, stride, keepsTies }: ListSettings) {
    const { arena, kernels } = space;
    const { count, slots, kinds } = target;
    this.space = space;
    this.count = count;
    this.slots = slots;
    this.stride = stride;
    this.partSize = partSizeFor(count);
    this.parts = Math.ceil(count / this.partSize);
    this.reference = new Doubles(space, 3 * slots);
    this.referenceCell = new Doubles(space, kernels.cellBytes() / 8);
    this.partsAddress = arena.zeros(this.parts * kernels.overlapPartBytes());
    const address = (this.address = arena.allocate(kernels.overlapModelBytes()));
    kernels.describeOverlapMap(
      address,
      count,
      this.partSize,
      target.components,
      target.order,
      target.shapes,
      this.partsAddress,
      cutoff,
      cutoff > 0 && !keepsTies,
    );
    kernels.describeOverlapAtoms(
      address,
      slots,
      kinds,
      target.slotsByKind,
      target.kindStarts,
      this.reference.address,
      this.referenceCell.address,
    );
    kernels.layOutTrees(address, arena.allocate(kernels.layOutTrees(address, 0) >>> 0));
    for (let part = 0; part < this.parts; part++) {
      this.giveRoom(part, this.partSize * Math.min(slots, USUAL_TILES), Math.min(slots, this.partSize * USUAL_ATOMS));
    }
    const shape = {
      chunks: this.parts,
      scratchBytes: kernels.listScratchBytes(slots, kinds),
      nanoseconds: 3000 * count,
    };
    this.jobs = {
      trees: job("buildTree", { chunks: kinds, nanoseconds: 50 * slots }, address),
      lists: job("listPart", shape, address, 0),
      overflowed: job("listPart", shape, address, 1),
    };
  }

  explain(): string {
    return "the mixture's numbers are too large or too small";
  }

  /** Makes the lists if they are due. The model is at entry `index` of a list of sites. */
  prepare(sites: number, index: number, step = this.predictions[0], again = false): void {
    const due = !again && (this.predictions[0]++ === 0 || step % this.stride === 0);
    if (due) this.space.kernels.takeReference(sites, index);
    if (due || !this.listed) this.makeLists();
  }

  private makeLists(): void {
    const { runtime, kernels, heap } = this.space;
    this.listed = false;
    kernels.prepareReference(this.address);
    runtime.run(this.jobs.trees);
    runtime.run(this.jobs.lists);
    let overflowed = false;
    for (let part = 0; part < this.parts; part++) {
      const at = (this.partsAddress + part * kernels.overlapPartBytes()) / 4;
      if (!heap.i32[at + Layout.PART_OVERFLOWED]) continue;
      this.giveRoom(part, heap.i32[at + Layout.PART_TILES], heap.i32[at + Layout.PART_ATOMS]);
      overflowed = true;
    }
    if (overflowed) runtime.run(this.jobs.overflowed);
    this.listed = true;
  }

  private giveRoom(part: number, tiles: number, atoms: number): void {
    const { arena, kernels } = this.space;
    const [tileRoom, atomRoom] = [tiles, atoms].map((needed) => Math.ceil(HEADROOM * needed) + 16);
    const room = arena.allocate(kernels.partRoomBytes(this.partSize, tileRoom, atomRoom));
    if (this.rooms[part]) arena.free(this.rooms[part]);
    this.rooms[part] = room;
    kernels.givePartRoom(this.address, part, room, tileRoom, atomRoom);
  }
}

function evaluator(space: Space, sites: readonly Site[]): Evaluator {
  const { runtime, kernels } = space;
  const models = sites.map(({ observable }) => observable as OverlapModel);
  const [{ parts, count, slots }] = models;
  const list = siteList(space, sites);
  const shape = { chunks: sites.length * parts, scratchBytes: 64, nanoseconds: 200 * count * sites.length };
  const predict = job("predictOverlaps", shape, list, parts);
  const pullback = job("pullbackOverlaps", shape, list, parts);
  const isDivisible = sites.every(({ atoms }) => new Set(atoms).size === slots);
  const ranges = isDivisible ? Math.ceil(Math.min(Layout.SLOT_RANGES, slots / SLOTS_A_CHUNK) / sites.length) : 1;
  const collecting = { chunks: sites.length * ranges, nanoseconds: 5 * slots * sites.length };
  const collect = job("collectOverlaps", collecting, list, parts, ranges);
  return {
    predict(step, again) {
      for (let i = 0; i < models.length; i++) models[i].prepare(list, i, step, again);
      runtime.run(predict);
      for (let i = 0; i < sites.length; i++) kernels.placeOverlaps(sites[i].address);
    },
    pullback() {
      runtime.run(pullback);
      runtime.run(collect);
    },
  };
}
