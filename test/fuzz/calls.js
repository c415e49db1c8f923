// A right call of every public function, and of every method of what it returns, for spoiling.
import { join } from "node:path";
import * as molinfer from "../../src/index.js";
import * as Paths from "../../src/node.js";
import * as Plumed from "../../src/plumed.js";
import { mrcFile } from "../formats/fixtures.js";
import { proteinAtoms, syntheticDatabase } from "../support/camshift.js";
import { chainTopology } from "../support/chain-files.js";
import { CUBIC, randomGaussians, renderedMap } from "../support/densities.js";
import { TABLES } from "../support/nmr-tables.js";
import { peptide, structureOf } from "../support/peptide.js";
import { temporaryFolder } from "../support/temporary-folder.js";
import { TRICLINIC, waterFrames, xyzText } from "../support/trajectories.js";
import { chain, randomSystem, termsOf } from "../support/twins-force-field.js";
import { toMixture } from "../support/twins-gaussian.js";
import { BOXES, modelOf, randomOptions, randomPositions, range } from "../support/twins-observables.js";

export const PUBLIC = { ...molinfer, ...Plumed, ...Paths };

const gaussians = randomGaussians(1, 3, { extent: 2, width: 1.5 });
const mixture = { ...toMixture(gaussians), groups: Int32Array.of(0, 1, 0) };
const grid = { size: [9, 8, 7], origin: [-6, -5, -4] };
const map = renderedMap(gaussians, { ...grid, axes: CUBIC });
const structure = { ...peptide({ length: 4 }), box: TRICLINIC };
const atoms = structure.names.length;
const mesh = await molinfer.ellipsoidMesh(toMixture(gaussians.slice(0, 1)), { shape: "box" });
const rotation = [
  [0, 1, 0],
  [-1, 0, 0],
  [0, 0, 1],
];
const { signal } = new AbortController();
const ignore = () => {};
const reading = { name: "file", signal };
const atomOptions = { radii: new Float64Array(atoms).fill(1.5), weights: new Float64Array(atoms).fill(2) };

const frameOf = (positions) => ({ positions, box: BOXES.skewed });
const gradientOf = ({ positions }) => ({ positions: new Float64Array(positions.length), virial: new Float64Array(9) });
const frames = [1, 2].map((seed) => frameOf(randomPositions(seed)));
const timed = waterFrames({ atoms, frames: 2 });
const shaken = [0, 1].map((n) => ({ positions: structure.positions.map((x, i) => x + 0.1 * Math.sin(n + i * i)) }));

const modelMethods = (frame) => (model) => [
  ["predict", frame],
  ["pullback", new Float64Array(model.count).fill(1), gradientOf(frame)],
];
const scoring = (given) => ["evaluate", given, given.map(gradientOf), { biases: [1, 2] }];

const pairs = range(8, (i) => [i, i + 9]);
const measured = range(8, (i) => (i % 5) - 1.5);
const fitting = { measured, errors: range(8, () => 0.5), frameWeights: [1, 2], bootstrap: 2, seed: 1, signal };
const distances = await molinfer.distances({ pairs });
const ownModel = { count: 8, predict: () => Float64Array.from(measured), pullback: ignore };
const protein = structureOf(proteinAtoms({ length: 4 }));
const overlaps = { mixture, elements: structure.elements, atoms: [0, 2, 4, 5], resolution: 5, mass: 9, cutoff: 0.01 };

const polymer = chain(6);
const field = await molinfer.forceField({ topology: polymer.topology });
const spring = { evaluate: (positions, gradient) => ((gradient[0] += positions[0]), positions[0] ** 2 / 2) };
const dynamics = { potentials: [field, spring], masses: polymer.topology.masses, timestep: 0.001 };
const stepping = () => [["step", 2], ["positions", 0], ["velocities", 0], ["energies", 0], ["state"]];
const started = await molinfer.langevin({ ...dynamics, positions: [polymer.positions] });
const fieldCall = ({ topology, positions, reference }, more) => ({
  args: [{ topology, reference, ...more }],
  methods: () => [["evaluate", positions, new Float64Array(positions.length)], ["terms"]],
});

const datasets = [];
for (const name of ["noe.tbl", "a.aco"]) datasets.push(...(await molinfer.readNmrData(TABLES[name], { name })));
const table = { frames: 6, count: 2, values: Float64Array.from(range(12, (i) => 3 + Math.sin(i * i))) };
const targets = { measured: [3.1, 2.9], errors: [0.1, 0.2] };
const reweighting = await molinfer.reweight(table, { ...targets, theta: [1, 10], folds: 2 });
const comparison = await molinfer.compareNmr(structure, datasets);

const INPUT = "d: DISTANCE ATOMS=1,24\ng: GYRATION ATOMS=1-9 MASS_WEIGHTED\ne: ENERGY\nBIASVALUE ARG=d,g,e\n";
const HILLS = "#! FIELDS time d sigma_d height biasf\n1 0.5 0.2 1 1\n2 0.7 0.2 1 1\n";
const stepInputs = frames.map((frame) => ({ ...frame, energy: 1, step: 0 }));
const fileMethods = () => [
  ["write", "a", "b"],
  ["append", "a", "c"],
  ["size", "a"],
  ["truncate", "a", 1],
  ["read", "a"],
  ["backUp", "a"],
];

/** Spoilt paths are relative, so calls are made in this folder. */
export const FOLDER = temporaryFolder();
const CONTENTS = {
  Map: [mrcFile(), reading],
  Mixture: [molinfer.writeMixture(mixture), reading],
  Structure: [molinfer.writeStructure(structure), { ...reading, models: "all", alternates: "all", onWarning: ignore }],
  NmrData: [TABLES["a.rdc"], { ...reading, kind: "rdc" }],
  Trajectory: [xyzText(timed), { ...reading, format: "xyz", reuse: true, onWarning: ignore }],
  Topology: [chainTopology(4), { signal, defines: { POSRES: 100 } }],
};
const WRITTEN = {
  Map: [map],
  Mixture: [mixture, { format: "gmm", remarks: ["a"], chain: "A" }],
  Structure: [structure, { format: "pdb", remarks: ["a"] }],
  Mesh: [mesh, { format: "vrml", wire: true, colour: [1, 0, 0], opacity: 0.5, remarks: ["a"] }],
  Ellipsoids: [mixture, { format: "vrml", cover: 0.5, colourBy: [1, 2, 3], scheme: "grey", opacity: 0.5 }],
};

const call = (name, ...args) => ({ name, args });

/** `methods` gives the calls to make on the result, each as its name and arguments. */
export const CALLS = [
  ...Object.entries(CONTENTS).flatMap(([kind, [contents, options]]) => {
    Paths.folderFiles(FOLDER).write(kind, contents);
    return [call(`read${kind}`, contents, options), call(`read${kind}File`, join(FOLDER, kind), options)];
  }),
  ...Object.entries(WRITTEN).flatMap(([kind, args]) => [
    call(`write${kind}`, ...args),
    call(`write${kind}File`, "out", ...args),
  ]),
  call("writeStructure", structure, { format: "mmcif" }),
  ...["glb", "stl", "pdb"].map((format) => call("writeMesh", mesh, { format })),
  call("writeTrajectoryFile", "out.dcd", timed, { stepsPerFrame: 5, timestep: 0.5, signal }),
  ...[
    { format: "xtc", roundTo: 0.01 },
    { format: "dcd", framesWritten: 1 },
    { format: "pdb", structure },
  ].map((options) => ({
    ...call("trajectoryEncoder", options),
    methods: () => timed.map((frame) => ["encode", frame]),
  })),
  call("readCamshiftDatabase", syntheticDatabase(), reading),
  call("readFrameTable", "a 1 2\nb 3 4\n", reading),
  call("writeImage", await molinfer.projectMixture(mixture, { size: 6 }), { format: "pgm", white: 1, invert: true }),
  call("configure", { threads: 1 }),
  call("runtimeStatus"),

  call("measureMesh", mesh),
  call("atomMixture", structure, { ...atomOptions, radiusVariance: 0.2 }),
  call("transformMixture", mixture, { rotation, translation: [1, 2, 3] }),
  call("selectAtoms", structure, { chains: ["A"], hetero: false, hydrogens: false }),
  call("superpose", structure, structure),
  call("superpose", ...shaken.map(({ positions }) => positions)),
  call("matchNmrData", structure, datasets[0], { offset: 0, chain: "A" }),

  call("blurMap", map, { sigma: 2, signal }),
  call("correlate", mixture, map, { threshold: 0 }),
  call("correlate", mixture, mixture),
  call("downsampleMap", map, { factor: 2, threshold: 0 }),
  call("voxelMixture", map, { threshold: 0, downsample: 2, voxelVariance: [1, 0, 0, 1, 0, 1] }),
  call("fitMixture", map, { components: 2, threshold: 0, seed: 1, maxIterations: 2, starts: 1, onProgress: ignore }),
  call("fitMixture", structure, { start: mixture, maxIterations: 2, tolerance: 1e-3 }),
  call("fitMixture", mixture, { components: 2, commonVariance: 2, maxIterations: 2, effort: 0.1 }),
  call("memberships", mixture, structure, { signal }),
  call("mixtureFromMemberships", structure, await molinfer.memberships(mixture, structure), atomOptions),
  call("projectMixture", mixture, { rotation, pixelWidth: 2, size: 6 }),
  call("renderMixture", mixture, { ...grid, voxelWidth: 2 }),
  call("renderMixture", mixture, { like: map }),
  call("simulateMap", structure, { sigma: 2, voxelWidth: 2 }),
  call("simulateMap", structure, { ...atomOptions, like: map }),
  call("atomMask", structure, { radii: 2, like: map }),
  call("mapStatistics", map, { signal }),
  call("ellipsoidMesh", mixture, { cover: 0.5, shape: "box", colour: [1, 0, 0] }),
  call("isosurface", map, { level: 0.002 }),
  ...[{ deviations: 1 }, { voxels: 9 }, { volume: 50 }, { cover: 0.5 }].map((by) => call("contourLevel", map, by)),

  ...Object.entries(randomOptions(1, 3)).map(([variant, options]) => ({
    ...call(modelOf(variant), options),
    methods: modelMethods(frames[0]),
  })),
  {
    ...call("camshift", {
      structure: protein,
      database: await molinfer.readCamshiftDatabase(syntheticDatabase()),
      shifts: ["CA", { nucleus: "N", residueNumber: 2, chain: "A" }],
    }),
    methods: modelMethods(frameOf(protein.positions)),
  },
  { ...call("mapOverlaps", { ...overlaps, listEvery: 2 }), methods: modelMethods(frameOf(structure.positions)) },
  ...[distances, ownModel].map((model) => call("predictFrames", model, frames, { onProgress: ignore })),

  {
    ...call("emmi", {
      ...{ ...overlaps, kT: 2.5, replicas: 2, noise: "outliers", sigma: { initial: 0.5, min: 0.1, step: 0.1 } },
      ...{ moveEvery: 1, prior: 1, targets: [1, 2, 3], errors: [1, 1, 1], scale: 1, reweight: true, averaging: 2 },
      ...{ regression: { every: 1, min: 0.5, max: 2, step: 0.1 }, annealing: { steps: 2, factor: 2 }, seed: 1 },
    }),
    methods: () => [scoring(shaken), ["state"]],
  },
  ...[distances, [ownModel, ownModel]].map((model) => ({
    ...call("metainference", {
      ...{ model, measured, kT: 2.5, replicas: 2, sigma: { initial: 1, min: 0.1, max: 5, step: 0.1 }, sigmaMean: 0.1 },
      ...{ estimateSigmaMean: true, averaging: 2, reweight: true, moves: 2, selections: 2, seed: 1 },
      ...{ scale: { initial: 1, min: 0.5, max: 2, step: 0.1 }, offset: { initial: 0, step: 0.1 } },
    }),
    methods: () => [["score", [measured, measured], { biases: [1, 2], selection: 1 }], scoring(frames), ["state"]],
  })),
  call("fitAlignment", frames, { ...fitting, pairs, gyromagnetic: "N-H", bondLengths: "actual" }),
  call("fitSusceptibility", frames, { ...fitting, atoms: [...range(7), [8, 9]], metal: [1, 2, 3], bootstrap: 0 }),
  call("correlateResidues", structure, map, { resolution: 5 }),
  call("correlateResidues", structure, mixture, { resolution: 5 }),
  call("reweight", table, { ...targets, theta: [1, 10], folds: 2, priorWeights: [1, 2, 3, 1, 2, 3], power: [6, 3] }),
  call("reweight", table, { lower: [3.2, 1], upper: [4, 2.8], errors: 0.1, theta: 1, onProgress: ignore }),
  call("reweightNmr", structure, datasets[0], { frames: () => shaken, errors: { distance: 0.5 }, theta: 1 }),
  call("reweightNmr", [table], await molinfer.readNmrData(TABLES["noe.dat"]), { theta: 1 }),
  call("compareNmr", structure, datasets, {
    frames: shaken,
    frameWeights: [1, 2],
    superpose: true,
    offset: 0,
    seed: 1,
  }),

  { name: "forceField", ...fieldCall(randomSystem(1, 8, 2), { cutoff: 9, switchFrom: 7, dielectric: 2 }) },
  { name: "forceField", ...fieldCall(randomSystem(2, 8, 1, true)) },
  call("constrainBonds", polymer.topology, "all-bonds"),
  call("structureTopology", structure, { networkCutoff: 6, networkStiffness: 1 }),
  call("minimise", { potentials: [field, spring], positions: polymer.positions, maxIterations: 2, maxMove: 0.1 }),
  {
    ...call("langevin", {
      ...{ ...dynamics, positions: [polymer.positions], velocities: [new Float64Array(18)], temperature: 300 },
      ...{ friction: 1, constraints: termsOf(2, [[0, 1, 1.53]]), seed: 1, score: { evaluate: () => ({ energy: 1 }) } },
      plumed: { step: () => [{ bias: 1, forces: new Float64Array(18), biasByEnergy: 0 }] },
    }),
    methods: stepping,
  },
  { ...call("langevin", { ...dynamics, state: started.state() }), methods: stepping },
  { ...call("refine", structure, mixture, { resolution: 6, weight: 1, rigid: false }), cost: 10 },

  { ...call("reportFigures", { comparison }), cost: 10 },
  call("plotTable", HILLS, { x: "time", y: ["d"], title: "a", xRange: [0, 3], width: 400, height: 300 }),
  {
    ...call("writeReport", { comparison, reweighting, measured: [3.1, 2.9], labels: ["a", "b"] }, { title: "a" }),
    cost: 10,
  },

  {
    ...call("createPlumed", {
      ...{ file: "in", files: { ...Plumed.memoryFiles(), read: () => INPUT, contents: undefined }, atoms: 24 },
      ...{ replicas: 2, timestep: 0.002, kT: 2.5, masses: range(24, () => 12), seed: 1, calculateAll: true },
    }),
    methods: () => [["step", stepInputs], ["value", "d", 1], ["flush"], ["checkpoint"]],
  },
  { ...call("memoryFiles", { a: "b" }), methods: fileMethods },
  { ...call("folderFiles", "."), methods: fileMethods },
  {
    ...call("sumHills", [HILLS], { min: [0], max: [2], bins: [9], kT: 2.5, stride: 1, onStride: ignore }),
    methods: () => [["toText", "%8.3f"]],
  },
];
