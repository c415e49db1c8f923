// CamShift as an observable. It keeps a neighbour list, so it is at one site only.
import * as At from "../../../assembly/observables/camshift/layout.js";
import { describeResidue } from "../../model/residue-index.js";
import { job } from "../../runtime/runtime.js";
import type { Space } from "../../runtime/space.js";
import { type Evaluator, type Observable, type Site, siteList } from "../observable.js";
import { REACH, type ShiftSystem, ShiftTables } from "./tables.js";

export interface Schedule {
  /** Make the list at every so many predictions, however the atoms have moved. Without it, whenever they need it. */
  readonly listEvery?: number;
  /** Use one thread. */
  readonly serial?: boolean;
}

/** About what each costs in either direction. */
const ATOM_NANOSECONDS = 2;
const SHIFT_NANOSECONDS = 120;

function evaluator(space: Space, sites: readonly Site[]): Evaluator {
  const { runtime, kernels, arena } = space;
  const models = sites.map(({ observable }) => observable as ShiftObservable);
  const cost = (each: (model: ShiftObservable) => number): number =>
    models.some(({ schedule }) => schedule.serial) ? 0 : models.reduce((sum, model) => sum + each(model), 0);
  const sizes = models.flatMap(({ tables }) => tables.partSizes);
  const list = siteList(space, sites);
  const tasks = arena.copy(
    Uint32Array.from(
      sites.flatMap(({ address }, i) => models[i].tables.partSizes.flatMap((_, part) => [address, part])),
    ),
  );
  const bySite = { chunks: sites.length, nanoseconds: cost(({ slots }) => ATOM_NANOSECONDS * slots) };
  const byPart = {
    chunks: sizes.length,
    scratchBytes: Math.max(8 * Math.max(...sizes), ...models.map(({ slots }) => kernels.shiftScratchBytes(slots))),
    nanoseconds: cost(({ count }) => SHIFT_NANOSECONDS * count),
  };
  const [prepare, collect] = [job("prepareShifts", bySite, list), job("collectShifts", bySite, list)];
  const [predict, pullback] = [job("predictShifts", byPart, tasks), job("pullbackShifts", byPart, tasks)];
  const fold = job("foldShifts", { ...byPart, chunks: 2 * sites.length }, list);
  const isDivided = sizes.length > sites.length;
  return {
    predict(_step, again = false) {
      for (let i = 0; i < sites.length; i++) sites[i].work.view[0] = models[i].nextListing(again);
      if (isDivided) runtime.run(prepare);
      runtime.run(predict);
      for (let i = 0; i < sites.length; i++) kernels.checkShifts(sites[i].address, models[i].count);
    },
    pullback() {
      runtime.run(pullback);
      if (!isDivided) return;
      runtime.run(fold);
      runtime.run(collect);
    },
  };
}

/** Its slots are the atoms of the system's surroundings. */
export class ShiftObservable implements Observable {
  readonly count: number;
  readonly slots: number;
  readonly address: number;
  readonly workBytes = 8;
  readonly stateless = false;
  readonly evaluator = evaluator;
  readonly memory: Observable["memory"];
  readonly tables: ShiftTables;
  readonly schedule: Schedule;
  private readonly space: Space;
  private readonly system: ShiftSystem;
  /** The number of predictions that the list has served. */
  private readonly age = new Float64Array(1);
  private isRestored = false;

  constructor(space: Space, system: ShiftSystem, schedule: Schedule = {}) {
    this.space = space;
    this.system = system;
    this.schedule = schedule;
    this.tables = new ShiftTables(space, system);
    this.count = system.shifts.length;
    this.slots = system.surroundings.atoms.length;
    this.address = this.tables.address;
    this.memory = {
      arrays: () => ({ "shift list positions": this.tables.listedAt.view, "shift list age": this.age }),
      restored: () => void (this.isRestored = true),
    };
  }

  /** What the coming prediction is to do about the list. */
  nextListing(again: boolean): number {
    const { age, isRestored } = this;
    const { listEvery } = this.schedule;
    this.isRestored = false;
    if (age[0] === 0 || (!again && age[0] >= (listEvery ?? Infinity))) {
      age[0] = 1;
      return At.LIST_ANEW;
    }
    if (!again) age[0]++;
    if (isRestored) return At.LIST_AS_SAVED;
    return listEvery === undefined ? At.LIST_AS_NEEDED : At.LIST_KEPT;
  }

  explain(index: number, atom: (slot: number) => string): string {
    if (this.space.kernels.isCrowded(this.address)) {
      const crowd = `over ${At.MAX_NEIGHBOURS} atoms are within ${REACH} Å of each nucleus`;
      return `${crowd}, which no protein has; check the unit of length, and the box`;
    }
    const { shifts, surroundings } = this.system;
    const { nucleus, acid, atom: own } = shifts[index];
    const which = `${nucleus} of ${describeResidue(acid)} (atom ${atom(surroundings.atoms.indexOf(own))})`;
    return `${which} coincides with another atom, or the atoms of one of its torsions or of a ring are in a line`;
  }
}
