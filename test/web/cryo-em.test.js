import { readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import * as molinfer from "../../dist/index.js";
import { exampleMap } from "../../scripts/example-map.js";
import { chromium, closeBrowser } from "../support/browser.js";
import { dataPath, referenceData, testWith } from "../support/needs.js";
import { peptide } from "../support/peptide.js";
import { HOSTS, named, onDisk, withWorkbench } from "../support/workbench.js";

const { correlate, correlateResidues, fitMixture, isosurface, readMap, readStructure, refine, selectAtoms } = molinfer;
const { simulateMap, writeMap, writeMesh, writeMixture, writeStructure } = molinfer;

const helices = peptide({ length: 16, residues: ["ALA"], chains: ["A", "B"] });
const map = named("helices.mrc", await writeMap(await simulateMap(helices, { sigma: 1.5, voxelWidth: 1.2 })));
const model = named("moved.pdb", writeStructure({ ...helices, positions: helices.positions.map((x) => x + 0.8) }));

/** Drops the files, and holds every figure and download to what the library gives in Node. */
async function assertAsInNode(tab, files, { level, components, resolution, flexible }) {
  const [density, structure] = [await readMap(files[0].buffer), await readStructure(files[1].buffer)];
  await tab.fill({ resolution });
  await tab.drop(...files);
  const heavy = selectAtoms(structure, { hydrogens: false, water: false });
  const { correlation, residues } = await correlateResidues(heavy, density, { resolution });
  assert.is((await tab.figures("model-figures")).Correlation, correlation.toFixed(4));
  const rows = String(await tab.save("save-model", "csv"))
    .trim()
    .split("\n")
    .slice(1);
  assert.equal(
    rows.map((row) => row.split(",")[3]),
    residues.map((residue) => String(residue.correlation ?? "")),
  );

  await tab.fill({ level, components, seed: 3 });
  const surface = writeMesh(await isosurface(density, { level }), { format: "stl" });
  assert.ok((await tab.save("save-surface", "stl")).equals(surface), "the surface");

  assert.match(await tab.press("fit"), `Fitted ${components} Gaussians`);
  const { mixture } = await fitMixture(density, { components, threshold: level, seed: 3 });
  assert.is(String(await tab.save("save-mixture", "plumed")), writeMixture(mixture, { format: "plumed" }));
  const ofMixture = await correlate(mixture, density, { threshold: level });
  assert.is((await tab.figures("fit-figures")).Correlation, ofMixture.toFixed(4));
  await tab.drawn("mixture");

  await tab.part("motion").selectOption(flexible ? "flexible" : "rigid");
  await tab.press("refine");
  const refined = await refine(structure, density, { resolution, flexible });
  assert.is(String(await tab.save("save-model", "pdb")), writeStructure(refined.structure));
  assert.is((await tab.figures("model-figures")).Correlation, refined.after.correlation.toFixed(4));
  assert.ok(refined.rmsd > 0.01, "the model did not move");
  await tab.press("revert");
  assert.is((await tab.figures("model-figures")).Correlation, correlation.toFixed(4));
  assert.is(await tab.errors(), "");
}

for (const { host, isolated } of HOSTS) {
  testWith(chromium)(`${host}, surface, mixture, fit and refinement are Node's`, () =>
    withWorkbench("em", { isolated }, async (tab, page) => {
      await assertAsInNode(tab, [map, model], { level: 0.15, components: 6, resolution: 7, flexible: true });
      const threads = isolated ? Math.min(16, await page.evaluate("navigator.hardwareConcurrency")) : 1;
      assert.match(await page.textContent("#runtime"), new RegExp(`^${threads} thread`));
    }),
  );

  testWith(chromium, referenceData)(`${host}, so are those of RNA polymerase in its measured map`, () =>
    withWorkbench("em", { isolated }, (tab) => {
      const files = [dataPath("maps", "emd_1883.mrc"), dataPath("structures", "1wcm_in_emd_1883.pdb")].map(onDisk);
      return assertAsInNode(tab, files, { level: 0.0003, components: 50, resolution: 20, flexible: false });
    }),
  );
}

testWith(chromium)("the example is worked by keyboard: the surface follows the level, and the view turns", () =>
  withWorkbench("em", { isolated: false }, async (tab, page) => {
    await tab.part("example").press("Enter");
    assert.match(await tab.settled(), /correlation with the map is 0\.9/);
    await tab.drawn("surface");
    const volume = async () => Number(/([\d,]+) Å³/.exec(await tab.part("surface").textContent())[1].replace(",", ""));
    const before = await volume();
    await tab.part("slider").press("PageUp");
    await tab
      .part("surface")
      .filter({ hasNotText: before.toLocaleString("en") })
      .waitFor();
    assert.ok((await volume()) < before);

    async function picture() {
      const [download] = await Promise.all([
        page.waitForEvent("download"),
        page.getByText("Save PNG").first().press("Enter"),
      ]);
      return readFileSync(await download.path());
    }
    const first = await picture();
    assert.ok(first.length > 50_000, "the picture is nearly blank");
    await tab.within(".viewer canvas").press("ArrowLeft");
    assert.not.ok((await picture()).equals(first));

    await tab.part("strip").press("End");
    assert.match(await tab.part("strip").getAttribute("aria-valuetext"), /^F ALA 62: 0\.\d+$/);
    await tab.part("components").press("Enter");
    assert.match(await tab.settled(), "Fitted 18 Gaussians");
    await tab.part("tab").press("ArrowRight");
    assert.ok(await page.isVisible("#nmr"));
  }),
);

testWith(chromium)("a wrong or damaged file gets its message, and what was open stays in use", () =>
  withWorkbench("em", { isolated: false }, async (tab) => {
    assert.is(await tab.press("fit"), "Failed");
    assert.match(await tab.errors(), "Open a map first");
    await tab.drop(map, model);
    const flat = await writeMap({ ...(await readMap(map.buffer)), values: (await readMap(map.buffer)).values.fill(1) });
    const faults = [
      ["map", named("cut.mrc", map.buffer.subarray(0, 3000))],
      ["map", named("empty.mrc", "")],
      ["map", named("<img src=x onerror=alert(1)>.map", "<html>404</html>")],
      ["map", named("flat.mrc", flat)],
      ["map", model],
      ["model", named("map.pdb", await exampleMap({ side: 8 }))],
      ["model", named("words.cif", "data_x\nloop_\n_a.b\n'")],
    ];
    for (const [slot, file] of faults) {
      assert.is(await tab.choose(slot, file), "Failed", file.name);
      assert.ok((await tab.errors()).startsWith(file.name), await tab.errors());
    }
    await tab.fill({ level: 1e6 });
    assert.is(await tab.press("fit"), "Failed");
    assert.match(await tab.errors(), /choose a level from 0 to \d/);
    await tab.fill({ level: 0.15, components: 2 });
    assert.match(await tab.press("fit"), "Fitted 2 Gaussians");
    assert.is(await tab.errors(), "");
    assert.equal(await tab.within(".slot b").allTextContents(), [map.name, model.name]);
  }),
);

testWith(chromium)("a browser that cannot draw says so, and still fits", () =>
  withWorkbench("em", { isolated: false }, async (tab, page) => {
    await page.evaluate("delete HTMLCanvasElement.prototype.transferControlToOffscreen");
    await tab.drop(map);
    await tab.fill({ components: 2 });
    assert.match(await tab.press("fit"), "Fitted 2 Gaussians");
    assert.match(await tab.within("[role=note]").innerText(), "no WebGL 2");
  }),
);

test.after(closeBrowser);
test.run();
