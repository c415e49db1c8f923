// The system's MPI library, called through koffi.
import type { LibraryHandle } from "koffi";
import { MolinferError } from "../../runtime/errors.js";
import { type Family, type Launch, sleep } from "./mpi-launcher.js";

type Koffi = Pick<typeof import("koffi"), "load">;

/** All ranks of the job. */
export interface World {
  readonly rank: number;
  readonly ranks: number;
  /** In place, with an equal part for each rank. False if the time ran out, after which only `abort` may be called. */
  allgather(rows: Float64Array, milliseconds: number): boolean;
  finalize(): void;
  abort(status: number): void;
}

const NAMES: Record<Family, readonly string[]> = {
  "Open MPI": ["libmpi.so.40", "libmpi.40.dylib"],
  MPICH: ["libmpi.so.12", "libmpich.so.12", "libmpi_cray.so.12", "libmpi.12.dylib"],
};

/** The constants of a binary interface, and the C type of its handles. */
interface Interface {
  readonly type: string;
  readonly world: unknown;
  readonly double: unknown;
  readonly inPlace: number;
  /** The process has several threads, and only this one calls MPI. MPI_Init would promise just one. */
  readonly funneled: number;
}

/** From their mpi.h. The standard one is MPI 5.0's, which either family may be built with. */
const INTERFACES = {
  MPICH: { type: "int", world: 0x44000000, double: 0x4c00080b, inPlace: -1, funneled: 1 },
  standard: { type: "intptr_t", world: 0x101, double: 0x214, inPlace: 1, funneled: 1024 },
};

type Kind = Family | "standard";

const STANDARD_NAME = "libmpi_abi.so";
const MAX_VERSION_BYTES = 8192;

/** A rank that spins for long takes the core from the one that it waits for, if they share it. */
const SPIN_MILLISECONDS = 0.2;
const NAP_MILLISECONDS = 0.02;

const REMEDY = "set MOLINFER_MPI_LIBRARY to the path of the launcher's own libmpi";

function unsupported(message: string): never {
  throw new MolinferError("UNSUPPORTED_RUNTIME", message);
}

const firstLine = (error: unknown): string => (error as Error).message.split("\n")[0];

async function loadKoffi(): Promise<Koffi> {
  try {
    return await import("koffi");
  } catch (error) {
    return unsupported(`MPI needs the optional package koffi: ${firstLine(error)}; run npm install koffi`);
  }
}

function has(library: LibraryHandle, symbol: string): boolean {
  try {
    library.symbol(symbol);
    return true;
  } catch {
    return false;
  }
}

/** Both inquiries are allowed before MPI starts. A library of MPI 5.0 with its own interface gives the version −1. */
function kindOf(library: LibraryHandle): Kind | undefined {
  const [major, minor] = [new Int32Array(1), new Int32Array(1)];
  if (has(library, "MPI_Abi_get_version")) library.func("int MPI_Abi_get_version(void *, void *)")(major, minor);
  if (major[0] > 0) return major[0] === 1 ? "standard" : undefined;
  if (has(library, "ompi_mpi_comm_world")) return "Open MPI";
  const text = Buffer.alloc(MAX_VERSION_BYTES);
  library.func("int MPI_Get_library_version(void *, void *)")(text, new Int32Array(1));
  return /MPICH|MVAPICH|Intel/.test(text.toString()) ? "MPICH" : undefined;
}

function findLibrary(koffi: Koffi, wanted: Family | undefined): { name: string; kind: Kind } {
  const named = process.env.MOLINFER_MPI_LIBRARY;
  const own = wanted ? [...NAMES[wanted], "libmpi.so"] : ["libmpi.so", ...Object.values(NAMES).flat()];
  const usual = [...own, STANDARD_NAME];
  let fault = "";
  for (const name of named ? [named] : usual) {
    try {
      const kind = kindOf(koffi.load(name));
      if (kind && (kind === "standard" || kind === (wanted ?? kind))) return { name, kind };
      fault = kind
        ? `it is ${kind}'s, but the launcher is ${wanted}'s`
        : "its interface is not Open MPI's, MPICH's or version 1 of the standard one";
    } catch (error) {
      fault = firstLine(error);
    }
  }
  if (named) unsupported(`MOLINFER_MPI_LIBRARY: cannot use ${named}: ${fault}; name the launcher's own libmpi`);
  return unsupported(`found no library of ${wanted ?? "MPI"} among ${usual.join(", ")}; load its module, or ${REMEDY}`);
}

function interfaceOf(library: LibraryHandle, kind: Kind): Interface {
  if (kind !== "Open MPI") return INTERFACES[kind];
  // Its handles are the addresses of its symbols.
  const [world, double] = ["comm_world", "double"].map((name): unknown => library.symbol(`ompi_mpi_${name}`));
  return { type: "void *", world, double, inPlace: 1, funneled: 1 };
}

/** Our handlers of signals wait for the event loop, which a call that waits for a lost rank never returns to. */
function interruptibly(call: () => void): void {
  const handlers = (["SIGINT", "SIGTERM"] as const).map((signal) => ({ signal, listeners: process.listeners(signal) }));
  for (const { signal } of handlers) process.removeAllListeners(signal);
  try {
    call();
  } finally {
    for (const { signal, listeners } of handlers) for (const listener of listeners) process.on(signal, listener);
  }
}

function start(library: LibraryHandle, kind: Kind): World {
  const { type, world, double, inPlace, funneled } = interfaceOf(library, kind);
  // By default a call that fails ends the job itself, but since MPI 4.0 a launcher may have it return instead.
  const bind = (name: string, ...types: string[]): ((...values: unknown[]) => void) => {
    const call = library.func(`MPI_${name}`, "int", types);
    return (...values) => {
      const code = call(...values) as number;
      if (code !== 0) throw new MolinferError("IO", `MPI_${name} failed with code ${code}; see the launcher's output`);
    };
  };
  const begin = bind("Iallgather", "intptr_t", "int", type, "void *", "int", type, type, "void *");
  const test = bind("Test", "void *", "void *", "void *");
  const [request, answer, status] = [2, 1, 16].map((length) => new Int32Array(new ArrayBuffer(4 * length)));
  interruptibly(() => bind("Init_thread", "void *", "void *", "int", "void *")(null, null, funneled, answer));
  const [rank, ranks] = ["Comm_rank", "Comm_size"].map((name) => {
    bind(name, type, "void *")(world, answer);
    return answer[0];
  });
  const isDone = (): boolean => {
    test(request, answer, status);
    return answer[0] !== 0;
  };
  return {
    rank,
    ranks,
    allgather(rows, milliseconds) {
      begin(inPlace, 0, double, rows, rows.length / ranks, double, world, request);
      for (const since = performance.now(); !isDone();) {
        const waited = performance.now() - since;
        if (waited > milliseconds) return false;
        if (waited > SPIN_MILLISECONDS) sleep(NAP_MILLISECONDS);
      }
      return true;
    },
    finalize: () => bind("Finalize")(),
    abort: (code) => bind("Abort", type, "int")(world, code),
  };
}

/** Loads the library that goes with the launcher, and starts it. */
export async function joinWorld(launch: Launch, koffi?: Koffi): Promise<World> {
  koffi ??= await loadKoffi();
  const { name, kind } = findLibrary(koffi, launch.family);
  // Open MPI's plug-ins look for its symbols among the global ones.
  const world = start(koffi.load(name, { global: true }), kind);
  if (world.ranks === launch.ranks) return world;
  world.finalize();
  const fault = `the launcher started ${launch.ranks} ranks, but ${name} sees ${world.ranks}`;
  return unsupported(`${fault}; ${REMEDY}, or give srun the --mpi that suits it`);
}
