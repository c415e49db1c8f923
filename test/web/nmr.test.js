import { test } from "uvu";
import * as assert from "uvu/assert";
import { compareNmr, readNmrData, readStructure, readTrajectory, reweightNmr } from "../../dist/index.js";
import { measurementsExample } from "../../web/examples/measurements.js";
import { chromium, closeBrowser } from "../support/browser.js";
import { dataPath, referenceData, testWith } from "../support/needs.js";
import { HOSTS, named, onDisk, withWorkbench } from "../support/workbench.js";

const files = await Promise.all(
  (await measurementsExample()).map(async (file) => named(file.name, await file.arrayBuffer())),
);
const [pdb, xtc, ...tables] = files;
const structure = await readStructure(pdb.buffer);
const datasets = (await Promise.all(tables.map(({ name, buffer }) => readNmrData(buffer, { name })))).flat();
const frames = () => readTrajectory(xtc.buffer);

const column = (tab, n) => tab.part("table").locator(`tbody tr > :nth-child(${n})`).allTextContents();
const qsOf = ({ datasets }) => datasets.map(({ q }) => q.toFixed(4));

const comparison = await compareNmr(structure, datasets, { frames: frames() });
const { weights } = (await reweightNmr(structure, datasets, { frames, theta: 200 })).reweighting;
const reweighted = await compareNmr(structure, datasets, { frames: frames(), frameWeights: weights });

for (const { host, isolated } of HOSTS) {
  testWith(chromium)(`${host}, the agreement, the tensor and the weights are Node's`, () =>
    withWorkbench("nmr", { isolated }, async (tab) => {
      await tab.fill({ bootstrap: 0, theta: 200 });
      assert.is(await tab.drop(...files), "Compared 3 data sets with 400 conformations");
      assert.equal(await column(tab, 4), qsOf(comparison));
      const { axial, metal } = comparison.datasets[0].tensor;
      const shown = await tab.figures("tensor");
      assert.is(shown["Δχ axial, 10⁻³² m³"], axial.toFixed(3));
      assert.is(shown["Metal, Å"], metal.map((x) => x.toFixed(3)).join(", "));
      assert.is(await tab.plots("details"), 2);
      await tab.drawn("negative");

      await tab.press("reweight");
      const lines = String(await tab.save("save", "weights.dat"))
        .trim()
        .split("\n")
        .slice(2);
      assert.equal(
        lines,
        Array.from(weights, (weight, i) => `${i} ${weight.toExponential(9)}`),
      );
      assert.equal(await column(tab, 4), qsOf(reweighted));
      assert.match(String(await tab.save("save", "report.html")), "<h2>Reweighting</h2>");
    }),
  );

  testWith(chromium, referenceData)(`${host}, calbindin's tensor is Paramagpy's, and the RNA's weights are BME's`, () =>
    withWorkbench("nmr", { isolated }, async (tab) => {
      await tab.fill({ bootstrap: 0, theta: 0.5 });
      await tab.drop(...["4icbH_mut.pdb", "calbindin_Er_HN_PCS.npc"].map((name) => onDisk(dataPath("nmr", name))));
      const shown = await tab.figures("tensor");
      assert.equal([shown["Δχ axial, 10⁻³² m³"], shown["Metal, Å"]], ["-8.688", "25.517, 8.652, 6.358"]);
      assert.equal(await column(tab, 4), ["0.0445"]);
      await tab.press("clear");
      await tab.drop(
        ...["couplings_exp.dat", "couplings_calc.dat.gz"].map((name) => onDisk(dataPath("reweighting", name))),
      );
      await tab.press("reweight");
      const figures = await tab.figures("weight-figures");
      assert.match(figures["Reduced χ²"], /^1\.1525 → 0\.087\d$/);
      assert.match(figures["Effective fraction"], /^0\.11[34]\d$/);
    }),
  );
}

testWith(chromium)("the example is reweighted with no warning, and its last data set can be chosen by key", () =>
  withWorkbench("nmr", { isolated: false }, async (tab) => {
    await tab.press("example");
    const [, before, after] = /from (\S+) to (\S+)/.exec(await tab.press("reweight"));
    assert.ok(Number(after) < Number(before) / 2);
    assert.is(await tab.within(".message").count(), 0);
    assert.is(await tab.plots("reweighting"), 4);
    await tab.within("input:checked").press("ArrowUp");
    assert.is(await tab.settled(), "Showing noe.csv");
    assert.ok("Largest violation" in (await tab.figures("tensor")));
  }),
);

testWith(chromium)("damaged files get their messages, the others are used, and names stay text", () =>
  withWorkbench("nmr", { isolated: false }, async (tab) => {
    const name = "=1+<b>1.csv";
    const rdc = named(name, `${tables[1].buffer}999,N,H,1,1\n`);
    await tab.drop(pdb, named("junk.nef", "\0\x01\x02"), named("cut.xtc", xtc.buffer.subarray(0, 30)), rdc);
    assert.match(await tab.errors(), /^cut\.xtc.*\njunk\.nef/);
    assert.equal(await column(tab, 1), [name]);
    assert.match(await tab.within("details").textContent(), /^1 row not matchedLine 63: /);
    assert.match(String(await tab.save("save", "rows.csv")), `\n'${name},rdc,`);
    assert.is(await tab.press("reweight"), "Failed");
    assert.match(await tab.errors(), "nothing to reweight");
    assert.match(await tab.press("compare"), "Compared 1 data set");
  }),
);

test.after(closeBrowser);
test.run();
