// `molinfer simulate`
import { gather } from "../../inference/gather.js";
import type { Team } from "../../inference/team.js";
import { type Checkpoint, decodeState, refuseCheckpoint } from "../../plumed/checkpoint-format.js";
import { buildRun } from "../../plumed/create.js";
import type { Run } from "../../plumed/run.js";
import { BOLTZMANN } from "../../plumed/setting.js";
import { inNewSpace } from "../../runtime/space.js";
import { type Dynamics, Langevin } from "../../sampling/langevin.js";
import { checkLangevinOptions, type DynamicsState } from "../../sampling/langevin-options.js";
import { applyThreads, refuse } from "../arguments.js";
import { outputGuard } from "../check-outputs.js";
import { agreeOnSeed, readCheckpoint, saveCheckpoint } from "../driver/checkpoints.js";
import { filesOf, finishing, listed } from "../driver/ending.js";
import { abortLaunch } from "../driver/mpi-launcher.js";
import { withTeam } from "../driver/with-team.js";
import { folderFiles } from "../folder-files.js";
import { about, reword } from "../rewording.js";
import { print, printSummary, printWarning, rounded } from "../terminal.js";
import type { SimulateFlags } from "./command.js";
import { ReplicaOutputs } from "./outputs.js";
import { type Outcome, runSteps } from "./step-loop.js";
import { constrainedField, fieldSettings, firstPositions, readSystem } from "./system.js";
import { showDielectric, simulationConditions } from "./system.js";

/** In a checkpoint, the label of the atoms' own memory. No action can have it. */
const DYNAMICS = "@dynamics";

function savedState(checkpoint: Checkpoint, { first, count }: Team): DynamicsState {
  const replicas = checkpoint.replicas
    .slice(first, first + count)
    .map(({ memories }) => decodeState(memories, DYNAMICS));
  const { step } = decodeState(checkpoint.memories, DYNAMICS);
  return step ? { step: step[0], replicas } : refuseCheckpoint(checkpoint.name, "it is the driver's, and has no atoms");
}

function save(path: string, run: Run, team: Team, dynamics: Dynamics): void {
  const { step, replicas } = dynamics.state();
  saveCheckpoint(path, run, team, [{ label: DYNAMICS, shared: { step: Float64Array.of(step) }, own: [...replicas] }]);
}

/** Everything that can be checked before a file is touched. */
async function prepare(flags: SimulateFlags, team: Team) {
  const { timestep, temperature, friction } = flags;
  const suffixes = Array.from({ length: team.count }, (_, i) => (flags.multi ? `.${team.first + i}` : ""));
  const system = await readSystem(flags, suffixes);
  const { masses } = system.topology;
  const outputs = system.starts.map(
    ({ structure }, i) => new ReplicaOutputs(flags, structure, team.first + i, suffixes[i]),
  );
  const ownFiles = outputs.flatMap(({ trajectory, energies }) => [trajectory, energies]);
  const checkOutput = outputGuard([flags.top, flags.plumed, flags.reference, ...system.starts.map(({ path }) => path)]);
  for (const name of [...ownFiles.map(({ name }) => name), ...outputs.map(({ final }) => final), flags.checkpoint])
    checkOutput(name);
  const resumed = readCheckpoint(flags);
  const state = resumed && savedState(resumed, team);
  if (state && state.step > flags.steps)
    refuse(
      `${flags.checkpoint} is at step ${state.step}, past --steps ${flags.steps}, which counts from the run's start`,
    );
  const seed = agreeOnSeed(flags, resumed, team);
  const input = flags.plumed ? { file: flags.plumed, onWarning: printWarning } : { input: "" };
  const conditions = new Array(team.count).fill(simulationConditions(flags, system));
  const run = await buildRun(
    {
      ...input,
      files: folderFiles(),
      atoms: masses.length,
      replicas: flags.multi,
      timestep,
      kT: BOLTZMANN * temperature,
      masses,
      seed,
    },
    { team, resumed, conditions, outputs: ownFiles, checkOutput },
  );
  const settings = fieldSettings(flags, system, run.actionNames);
  const { field, topology } = await constrainedField(flags, system, settings);
  const options = {
    ...{ potentials: [field], masses, constraints: topology.constraints, timestep, temperature, friction, seed },
    ...(state ? { state } : { positions: await firstPositions(flags, system, settings, field) }),
    plumed: flags.plumed ? run : undefined,
  };
  await about(flags.top, () => checkLangevinOptions(options));
  for (const output of outputs) await output.begin(state?.step);
  return { run, outputs, options, settings, state };
}

type Prepared = Awaited<ReturnType<typeof prepare>>;

async function move(flags: SimulateFlags, team: Team, prepared: Prepared): Promise<Outcome & { steps: number }> {
  const { run, outputs, options, state } = prepared;
  const { checkpoint } = flags;
  let savedStep = state?.step;
  if (team.first === 0 && state) print(`resuming from ${checkpoint}, at step ${state.step}`);
  else if (team.first === 0 && flags.resume) print(`there is no ${checkpoint} yet, so the run starts afresh`);
  if (!state)
    for (const name of [...outputs.map(({ final }) => final), ...(team.first === 0 ? [checkpoint] : [])])
      folderFiles().backUp(name);
  run.openFiles();
  try {
    const dynamics = await inNewSpace((space) => new Langevin(space, options, flags.multi ? team.first : undefined));
    const writeFrames = (): void => outputs.forEach((output, local) => output.writeFrame(dynamics, local));
    const saveCheckpoint = (): void => {
      save(checkpoint, run, team, dynamics);
      savedStep = dynamics.steps;
    };
    if (!state) writeFrames();
    if (!state) saveCheckpoint();
    const outcome = await runSteps({
      flags,
      team,
      dynamics,
      atoms: options.masses.length,
      writeFrames,
      saveCheckpoint,
    });
    if (outcome.status === 0)
      for (const [i, output] of outputs.entries()) await output.writeFinal(dynamics.positions(i));
    return { ...outcome, steps: dynamics.steps };
  } catch (cause) {
    const remedy = flags.minimise ? "raise --minimise" : "start with --minimise 500";
    const kept = savedStep === undefined ? "" : `. ${checkpoint} still holds step ${savedStep}`;
    return reword(
      cause,
      (message) => message.replace(/^langevin: /, "").replace("minimise the structure first", remedy) + kept,
    );
  }
}

async function runTeam(flags: SimulateFlags, team: Team): Promise<void> {
  applyThreads(flags.threads);
  const prepared = await prepare(flags, team);
  const { run, outputs, options, settings, state } = prepared;
  const { status, steps, nsPerDay } = await finishing(
    () => move(flags, team, prepared),
    () => run.dispose(),
  );
  const names = [...filesOf(run), ...(status === 0 ? outputs.map(({ final }) => final) : [])];
  const written = [...new Set(gather(team, names).flat())];
  process.exitCode = status;
  if (team.first !== 0) return;
  const first = state?.step ?? 0;
  const replicas = flags.multi ? `, ${flags.multi} replicas` : "";
  printSummary([
    ["system", `${options.masses.length} atoms, ${options.constraints?.parameters.length ?? 0} constraints${replicas}`],
    ["dielectric", `${showDielectric(settings)}, with a cut-off of ${flags.cutoff} Å`],
    ["steps", `${first} to ${steps}, or ${rounded((steps - first) * flags.timestep)} ps at ${flags.temperature} K`],
    ...(nsPerDay
      ? [["speed", `${rounded(nsPerDay, 3)} ns/day${replicas && ", summed over the replicas"}`] as const]
      : []),
    ["seed", String(options.seed)],
    ["written", listed([flags.checkpoint, ...written])],
  ]);
  if (status !== 0) print(`stopped by a signal; add --resume to go on from step ${steps}`);
}

export function simulate(flags: SimulateFlags): Promise<void> {
  process.once("exit", abortLaunch);
  const teamFlags = { ...flags, multi: flags.multi ?? 0, given: new Set(Object.keys(flags)) };
  return withTeam(teamFlags, (team) => runTeam(flags, team));
}
