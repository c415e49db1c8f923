// What every runtime must compute to the same bits. To cover a new feature, add a function, and its input to inputs.js.
// Each takes the library and the inputs' bytes, returns numbers in any arrays and objects, and is large enough to share.

export const FEATURES = {
  async mixture({ readMap, fitMixture, correlate }, inputs, seed) {
    const map = await readMap(inputs.map);
    const { mixture, logLikelihood } = await fitMixture(map, { components: 20, threshold: 0.2, seed });
    const { weights, means, covariances } = mixture;
    return {
      weights,
      means,
      covariances,
      logLikelihood,
      correlation: await correlate(mixture, map, { threshold: 0.2 }),
    };
  },

  async skewedCell({ readMap, fitMixture }, inputs, seed) {
    const map = await readMap(inputs.skewedMap);
    const { mixture, logLikelihood } = await fitMixture(map, { components: 20, threshold: 0.2, seed, effort: 0.2 });
    return { axes: map.axes, means: mixture.means, logLikelihood };
  },

  async forwardModels({ angles, gyration, karplus, pcs, pre, predictFrames, torsions }) {
    const list = (length, entry = (i) => i) => Array.from({ length }, (_, i) => entry(i));
    const frames = list(64, (n) => ({
      positions: Float64Array.from(list(1800, (i) => ((i * i * (n + 7919)) % 10007) / 250)),
      box: [30, 0, 0, 11, 28, 0, -9, 13, 25 + n / 64],
    }));
    const atoms = list(600);
    const spin = { centre: 0, correlationTimeNs: 5, frequencyMHz: 600, ineptTimeMs: 0.1, intrinsicRates: 20 };
    const results = [];
    for (const model of await Promise.all([
      angles({ triples: atoms }),
      torsions({ quadruples: atoms }),
      karplus({ quadruples: atoms, coefficients: "HAHN" }),
      pcs({ pairs: atoms, measured: list(300, (i) => (i % 7) - 3) }),
      pre({ ...spin, groups: list(299, (i) => [i + 1, i + 300]) }),
      gyration({ atoms }),
    ])) {
      const { values } = await predictFrames(model, frames);
      const gradient = { positions: new Float64Array(1800), virial: new Float64Array(9) };
      model.pullback(model.predict(frames[0]), gradient);
      results.push({ values: values.filter((_, i) => i % 23 === 0), ...gradient });
      model.dispose();
    }
    return results;
  },

  async emmi({ readMap, voxelMixture, emmi }, inputs, seed) {
    const mixture = await voxelMixture(await readMap(inputs.map), { downsample: 4 });
    const { means } = mixture;
    const elements = Array.from({ length: 3000 }, (_, i) => "CNOSP"[i % 5]);
    const frames = [0, 1].map((replica) => ({
      positions: Float64Array.from({ length: 9000 }, (_, i) => means[i % means.length] + ((i * i + replica) % 97) / 40),
    }));
    const results = [];
    for (const noise of ["marginal", "outliers"]) {
      const scorer = await emmi({ mixture, elements, resolution: 8, kT: 2.5, replicas: 2, noise, seed });
      const gradients = frames.map(() => ({ positions: new Float64Array(9000) }));
      for (let step = 0; step < 3; step++) results.push(scorer.evaluate(frames, gradients).energy);
      results.push(gradients[1].positions.slice(0, 60));
      scorer.dispose();
    }
    return results;
  },

  async coarsening({ readMap, blurMap, downsampleMap, voxelMixture }, inputs) {
    const blurred = await blurMap(await readMap(inputs.map), { sigma: 12 });
    const { values } = await downsampleMap(blurred, { factor: 4 });
    const { weights, means, covariances } = await voxelMixture(blurred, { downsample: 4 });
    return { values, weights, means, covariances };
  },

  async plumed({ createPlumed, memoryFiles }, inputs) {
    const files = memoryFiles({ "plumed.dat": inputs.plumed });
    const [atoms, replicas] = [4000, 4];
    const run = await createPlumed({ file: "plumed.dat", files, atoms, replicas });
    const box = [3, 0, 0, 0.5, 3, 0, -0.25, 0.75, 3];
    const frames = Array.from({ length: replicas }, (_, replica) => ({
      positions: Float64Array.from(
        { length: 3 * atoms },
        (_, i) => i / 300 + (((i + replica) ** 2 * 7919) % 104729) / 4e5,
      ),
      box,
    }));
    for (let step = 0; step < 20; step++) run.step(frames);
    const results = run.step(frames).map(({ bias, forces, virial }) => [bias, forces.slice(0, 60), virial]);
    run.dispose();
    return { results, table: new TextEncoder().encode(files.contents.get("COLVAR.3")) };
  },
};
