// The driver or a simulation as one rank of an MPI job.
import { existsSync, readFileSync } from "node:fs";
import { availableParallelism, cpus, hostname } from "node:os";
import { gather } from "../../inference/gather.js";
import type { Team } from "../../inference/team.js";
import { configure, MAX_DEFAULT_THREADS } from "../../runtime/configure.js";
import { flagOf, refuse } from "../arguments.js";
import { divertWarnings, printError } from "../terminal.js";
import { Lockstep } from "./lockstep.js";
import { abortLaunch, type Launch } from "./mpi-launcher.js";
import { joinWorld } from "./mpi-library.js";
import type { TeamFlags } from "./with-team.js";

/** Where a rank runs: its machine, and the cores that it is bound to. */
export interface Seat {
  readonly host: string;
  readonly binding: string;
}

function ownSeat(): Seat {
  const status = existsSync("/proc/self/status") ? readFileSync("/proc/self/status", "utf8") : "";
  return { host: hostname(), binding: /^Cpus_allowed:(.*)/m.exec(status)?.[1] ?? "" };
}

/** An equal share of the cores that a rank may use, and of those of its machine. */
export function threadsFor(own: Seat, all: readonly Seat[], usable: number, installed: number): number {
  const neighbours = all.filter(({ host }) => host === own.host);
  const rivals = neighbours.filter(({ binding }) => binding === own.binding);
  const share = Math.min(usable / rivals.length, Math.max(usable, installed) / neighbours.length);
  return Math.max(1, Math.min(Math.floor(share), MAX_DEFAULT_THREADS));
}

function checkFlags(flags: TeamFlags, ranks: Team): void {
  const given = [...flags.given].filter((name) => name !== "threads");
  const all = gather(ranks, Object.fromEntries(given.map((name) => [name, JSON.stringify(flags[name]) ?? ""])));
  for (const [rank, own] of all.entries()) {
    const odd = Object.keys({ ...all[0], ...own }).find((name) => own[name] !== all[0][name]);
    if (odd) refuse(`ranks 0 and ${rank} differ in ${flagOf(odd)}; give every rank the same flags`);
  }
  const { multi } = flags;
  const { size } = ranks;
  if (!multi) refuse(`there are ${size} MPI ranks, but no replicas to give them; add --multi ${size}, or start one`);
  if (multi % size !== 0)
    refuse(`--multi ${multi} cannot be spread over ${size} MPI ranks; give a multiple of ${size}`);
  const piped = given.find((name) => flags[name] === "-" || flags[name] === "/dev/stdin");
  if (piped) refuse(`--${piped}: standard input reaches only one MPI rank; name a file`);
}

export async function asRank(launch: Launch, flags: TeamFlags, work: (team: Team) => Promise<void>): Promise<void> {
  const world = await joinWorld(launch);
  const lockstep = new Lockstep(world);
  const teamOf = (count: number): Team => ({
    size: world.ranks * count,
    first: world.rank * count,
    count,
    share: (rows) => lockstep.share(rows),
  });
  const abort = (status: number): void => {
    const message = `the run was stopped ${status > 128 ? `by signal ${status - 128}` : "early"}`;
    if (lockstep.fail(message)) printError(`rank ${world.rank}: ${message}`);
    lockstep.abort(status || 1);
  };
  // Whatever finishes files at exit must be put before this listener.
  process.off("exit", abortLaunch).once("exit", abort);
  divertWarnings((message) => lockstep.warn(message));
  try {
    checkFlags(flags, teamOf(1));
    const seat = ownSeat();
    configure({ threads: threadsFor(seat, gather(teamOf(1), seat), availableParallelism(), cpus().length) });
    await work(teamOf(flags.multi / world.ranks));
    lockstep.finish();
    process.off("exit", abort);
  } catch (error) {
    process.exitCode = 1;
    if (lockstep.fail(String(error))) throw error;
  }
}
