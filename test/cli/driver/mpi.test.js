import { spawnSync } from "node:child_process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { xyzText } from "../../plumed/runs.js";
import { succeeds } from "../../support/command.js";
import { mpich, openMpi, underMpi } from "../../support/mpi.js";
import { root, testWith } from "../../support/needs.js";

const INPUT = `
SELECTOR NAME=bin VALUE=0
a: DISTANCE ATOMS=1,2
b: DISTANCE ATOMS=2,4
c: DISTANCE ATOMS=@replicas:{{1,3} {1,4} {3,4} {2,3}}
pb: PBMETAD ARG=a,b SIGMA=0.1,0.1 HEIGHT=@replicas:1,2,3,4 PACE=2 BIASFACTOR=8 TEMP=300 WALKERS_MPI GRID_MIN=0,0 GRID_MAX=5,5 GRID_WSTRIDE=4 GRID_WFILES=grid-a,grid-b
own: METAD ARG=c SIGMA=0.1 HEIGHT=1 PACE=3 FILE=own-hills
mi: METAINFERENCE ARG=a,b,c,pb.bias REWEIGHT PARAMETERS=1,1.5,2 NOISETYPE=MOUTLIERS OPTSIGMAMEAN=SEM AVERAGING=3 SIGMA0=@replicas:0.3,0.4,0.5,0.6 SIGMA_MIN=0.01 SIGMA_MAX=2 DSIGMA=0.1 SCALEDATA SCALE_MIN=0.5 SCALE_MAX=2 DSCALE=0.05 MC_STEPS=2 TEMP=300 WRITE_STRIDE=5 SELECTOR=bin NSELECT=3
alone: METAINFERENCE ARG=a,b NOENSEMBLE PARAMETERS=@replicas:{{1,2} {2,1} {1,1} {2,2}} NOISETYPE=MGAUSS SIGMA_MEAN0=0.1 SIGMA0=0.5 SIGMA_MIN=0.01 SIGMA_MAX=2 DSIGMA=0.1 TEMP=300
noe: NOE GROUPA1=1 GROUPB1=2 NOEDIST1=1 GROUPA2=3 GROUPB2=4 NOEDIST2=1.2 DOSCORE NOISETYPE=GENERIC SIGMA_MEAN0=0.1 SIGMA0=0.5 SIGMA_MIN=0.01 SIGMA_MAX=2 DSIGMA=0.1 DFTILDE=0.1 TEMP=300
BIASVALUE ARG=noe.score
re: RESCALE ARG=a,b SELECTOR=bin NBIN=3 MAX_RESCALE=2,3 W0=1 BIASFACTOR=5 BFILE=bins BSTRIDE=2 TEMP=300
mean: ENSEMBLE ARG=a,pb.bias REWEIGHT TEMP=300 MOMENT=2 CENTRAL
RESTRAINT ARG=mean.a AT=1 KAPPA=10
PRINT ARG=pb.*,own.*,mi.*,alone.*,noe.*,re.*,mean.* FILE=COLVAR FMT=%.17g
# Only some replicas need these, on some steps.
first: ENSEMBLE ARG=b
second: ENSEMBLE ARG=c
either: COMBINE ARG=@replicas:first.b,first.b,first.b,second.c PERIODIC=NO
PRINT ARG=either STRIDE=@replicas:2,3,5,7 FILE=seldom FMT=%.17g
`;

const frameOf = (replica, frame) =>
  Array.from({ length: 12 }, (_, i) => (i % 3 ? 0 : i / 4) + 0.3 * Math.sin(1 + i * i + 0.4 * frame + 7 * replica));
const trajectoryOf = (replica) => xyzText(Array.from({ length: 11 }, (_, frame) => frameOf(replica, frame)));
const trajectories = Object.fromEntries([0, 1, 2, 3].map((replica) => [`t.${replica}.xyz`, trajectoryOf(replica)]));

const LINE = "driver --ixyz t.xyz --multi 4 --seed 1 --dump-forces forces --dump-forces-fmt %.17g";
const files = { ...trajectories, "plumed.dat": INPUT };

const contentsOf = ({ written, text }) => Object.fromEntries(written.map((name) => [name, text(name)]));

let reference;
const inOneProcess = () => (reference ??= succeeds(LINE, { files }));

function assertSameRun(launcher, ranks) {
  const spread = succeeds(LINE, underMpi(launcher, ranks, { files }));
  assert.equal(contentsOf(spread), contentsOf(inOneProcess()));
  assert.is(spread.stderr, inOneProcess().stderr);
  assert.equal(spread.stdout.split("\n").slice(0, 3), inOneProcess().stdout.split("\n").slice(0, 3));
  assert.is(spread.stdout.match(/^written /gm).length, 1);
}

test("the run that the ranks must repeat has live Monte Carlo", () => {
  const [head, ...rows] = inOneProcess().text("COLVAR.3").trim().split("\n");
  const fields = head.split(" ").slice(2);
  for (const name of ["mi.sigma-0", "mi.scale", "mi.weight", "mi.sigmaMean-0", "noe.ftilde-0", "re.igamma"]) {
    const values = rows.map((row) => row.trim().split(/ +/)[fields.indexOf(name)]);
    assert.ok(new Set(values).size > 1, name);
  }
});

testWith(openMpi)("four ranks of Open MPI write the bytes that one process does", () => assertSameRun(openMpi, 4));
testWith(openMpi)("so do two ranks with two replicas each", () => assertSameRun(openMpi, 2));
if (mpich.present) test("so do the ranks of MPICH", () => assertSameRun(mpich, 2));

testWith(openMpi)("ranks restart from status, hills and bias files as one process does", () => {
  const earlier = contentsOf(inOneProcess());
  const options = { files: { ...files, ...earlier } };
  const line = `${LINE} --restart --initial-step 10`;
  const [one, spread] = [succeeds(line, options), succeeds(line, underMpi(openMpi, 2, options))];
  assert.equal(spread.written, one.written);
  for (const name of Object.keys(earlier)) assert.is(spread.text(name), one.text(name), name);
  assert.ok(one.text("COLVAR.3").length > earlier["COLVAR.3"].length);
});

testWith(openMpi)("ranks go on from the checkpoint of one process, and write the one that it would", () => {
  const line = `${LINE} --checkpoint state --checkpoint-stride 4 --resume`;
  const short = Object.entries(trajectories).map(([name, text]) => [name, text.split(/(?<=\n)/, 6 * 6).join("")]);
  const begun = contentsOf(succeeds(line, { files: { ...files, ...Object.fromEntries(short) } }));
  const spread = succeeds(line, underMpi(openMpi, 2, { files: { ...files, ...begun } }));
  assert.match(spread.stdout, /^resuming from state, after 6 frames\ninput /);
  for (const [name, text] of Object.entries(contentsOf(succeeds(line, { files }))))
    assert.is(spread.text(name), text, name);
  assert.equal(spread.written, []);
});

testWith(openMpi)("MPI is told that the process has threads, of which one calls it", () => {
  const script = `
    import koffi from "koffi";
    import { joinWorld } from "./src/cli/driver/mpi-library.js";
    const world = await joinWorld({ ranks: 1, family: "Open MPI" });
    const level = new Int32Array(1);
    koffi.load("libmpi.so.40").func("int MPI_Query_thread(void *)")(level);
    world.finalize();
    console.log(["single", "funneled"][level[0]]);`;
  const {
    launcher: [path, ...flags],
    env,
  } = underMpi(openMpi, 1);
  const words = [...flags, process.execPath, "--import", "tsx", "--input-type=module", "--eval", script];
  const { stdout, stderr } = spawnSync(path, words, { cwd: root, env: { ...process.env, ...env }, encoding: "utf8" });
  assert.is(stdout, "funneled\n", stderr);
});

test.run();
