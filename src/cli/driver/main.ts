// `molinfer driver`
import { gather } from "../../inference/gather.js";
import type { Team } from "../../inference/team.js";
import { buildRun, type Circumstances } from "../../plumed/create.js";
import { isDevice } from "../../plumed/files.js";
import type { Run } from "../../plumed/run.js";
import { applyThreads, refuse } from "../arguments.js";
import { outputGuard } from "../check-outputs.js";
import { folderFiles } from "../folder-files.js";
import { avoidOutputs, print, printSummary, printWarning } from "../terminal.js";
import { agreeOnSeed, CheckpointFile, driverConditions, readCheckpoint } from "./checkpoints.js";
import { filesOf, finishing, listed } from "./ending.js";
import { type Flags, helpText, parseFlags } from "./flags.js";
import { ForceDump } from "./force-dump.js";
import { runFrames } from "./frame-loop.js";
import { abortLaunch } from "./mpi-launcher.js";
import { namedTrajectory, Trajectories } from "./trajectories.js";
import { withTeam } from "./with-team.js";

function checkTogether({ given, ...flags }: Flags): void {
  if (given.has("initial-step") && flags["trajectory-stride"] === 0)
    refuse("--initial-step does not go with --trajectory-stride 0, which takes every step from the file");
  for (const name of ["dump-forces-fmt", "dump-full-virial"] as const)
    if (given.has(name) && !given.has("dump-forces")) printWarning(`--${name} has no effect without --dump-forces`);
  for (const name of ["checkpoint-stride", "resume"] as const)
    if (given.has(name) && !given.has("checkpoint")) refuse(`--${name} needs --checkpoint FILE`);
  if (given.has("checkpoint") && flags["parse-only"]) printWarning("--checkpoint has no effect with --parse-only");
}

async function runFor(flags: Flags, atoms: number, circumstances: Circumstances, seed?: number): Promise<Run> {
  const { plumed: file, pdb, mc, multi, timestep, kt: kT, restart } = flags;
  const masses = pdb || mc ? await (await import("./masses.js")).readMasses(atoms, pdb, mc) : undefined;
  const replicas = multi || undefined;
  return buildRun(
    { file, files: folderFiles(), atoms, replicas, timestep, kT, masses, restart, seed, onWarning: printWarning },
    circumstances,
  );
}

/** Unlike those of the input's files, a replica's suffix comes last. */
function dumpNames({ "dump-forces": name }: Flags, { size, first, count }: Team): string[] {
  if (name === undefined) return [];
  return Array.from({ length: count }, (_, i) => (size > 1 && !isDevice(name) ? `${name}.${first + i}` : name));
}

function report(flags: Flags, trajectories: Trajectories, firstStep: number, outputs: string[], seed?: number): void {
  avoidOutputs(outputs);
  printSummary([
    ["input", flags.plumed + (flags.multi ? `, ${flags.multi} replicas` : "")],
    ["trajectory", `${listed(trajectories.paths)}, ${trajectories.atoms} atoms`],
    ["frames", `${trajectories.frame + 1}, steps ${firstStep} to ${trajectories.step}`],
    ...(seed === undefined ? [] : [["seed", String(seed)] as const]),
    ["written", listed(outputs)],
  ]);
}

async function drive(flags: Flags, trajectories: Trajectories, team: Team): Promise<void> {
  const names = dumpNames(flags, team);
  const checkOutput = outputGuard([flags.plumed, flags.pdb, flags.mc, ...trajectories.paths]);
  for (const name of flags.checkpoint ? [...names, flags.checkpoint] : names) checkOutput(name);
  const dumps = names.map((name, local) => new ForceDump(folderFiles(), name, team.first + local, flags));
  const resumed = readCheckpoint(flags);
  const conditions = flags.checkpoint ? driverConditions(flags, trajectories) : undefined;
  const circumstances = { team, outputs: dumps.map(({ file }) => file), resumed, conditions, checkOutput };
  const run = await runFor(flags, trajectories.atoms, circumstances, agreeOnSeed(flags, resumed, team));
  const checkpoints = flags.checkpoint ? new CheckpointFile(flags.checkpoint, flags, run, team) : undefined;
  const firstStep = trajectories.step;
  await finishing(
    async () => {
      if (!checkpoints) run.openFiles();
      else if (!(await checkpoints.begin(resumed, trajectories))) return;
      await runFrames(run, trajectories, dumps, checkpoints);
    },
    () => run.dispose(),
  );
  const outputs = [...new Set(gather(team, filesOf(run)).flat())];
  if (team.first === 0) report(flags, trajectories, firstStep, outputs, run.seed);
}

async function parseOnly(flags: Flags, atoms: number, team: Team): Promise<void> {
  const run = await runFor(flags, atoms, { team, parseOnly: true });
  if (team.first === 0) print(`${flags.plumed} is valid, and has ${run.names.length} values`);
  run.dispose();
}

async function runTeam(flags: Flags, team: Team): Promise<void> {
  checkTogether(flags);
  applyThreads(flags.threads);
  const named = namedTrajectory(flags);
  if (flags["parse-only"] && flags.natoms) return parseOnly(flags, flags.natoms, team);
  if (!named && flags["parse-only"]) refuse("--parse-only needs --natoms or a trajectory");
  if (!named) refuse("driver needs a trajectory, as in --ixyz FILE or --mf_xtc FILE; --help lists the flags");
  const trajectories = new Trajectories(named, flags, team);
  try {
    await trajectories.start();
    await (flags["parse-only"] ? parseOnly(flags, trajectories.atoms, team) : drive(flags, trajectories, team));
  } finally {
    trajectories.close();
  }
}

export async function driver(argv: readonly string[]): Promise<void> {
  process.once("exit", abortLaunch);
  const flags = parseFlags(argv);
  if (flags.help) return print(...helpText());
  return withTeam(flags, (team) => runTeam(flags, team));
}
