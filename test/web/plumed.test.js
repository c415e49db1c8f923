import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { writeStructure } from "../../dist/index.js";
import { assertClose } from "../support/assertions.js";
import { chromium, closeBrowser } from "../support/browser.js";
import { succeeds } from "../support/command.js";
import { dataPath, referenceData, testWith } from "../support/needs.js";
import { peptide } from "../support/peptide.js";
import { encodeFrames, swayingFrames } from "../support/trajectories.js";
import { HOSTS, named, withWorkbench } from "../support/workbench.js";

const model = peptide();
const frames = swayingFrames(model, 12);
const xtcOf = async (some) => Buffer.concat(await encodeFrames(some, { format: "xtc" }));

const INPUT = `MOLINFO STRUCTURE=model.pdb
j: JCOUPLING TYPE=HAHN ATOMS1=@phi-3 COUPLING1=4.8 ATOMS2=@phi-4 COUPLING2=5.6
mi: METAINFERENCE ...
  ARG=(j\\.j-.*) PARARG=(j\\.exp-.*) TEMP=300
  NOISETYPE=MGAUSS SIGMA0=1 SIGMA_MIN=0.1 SIGMA_MAX=5 DSIGMA=0.1 SIGMA_MEAN0=0.1
...
d: DISTANCE ATOMS=1,60
PRINT ARG=d,mi.bias,(j\\.j-.*) FILE=COLVAR FMT=%.4f
`;

const folder = {
  "plumed.dat": INPUT,
  "model.pdb": writeStructure(model),
  "run.0.xtc": await xtcOf(frames),
  "run.1.xtc": await xtcOf(frames.toReversed()),
};
const files = Object.entries(folder).map(([name, contents]) => named(name, contents));

const numbersOf = (text) => String(text).replace(/^#.*/gm, "").trim().split(/\s+/).map(Number);

for (const { host, isolated } of HOSTS) {
  testWith(chromium)(`${host}, two replicas write what molinfer driver does, and it is plotted`, () =>
    withWorkbench("plumed", { isolated }, async (tab) => {
      await tab.drop(...files);
      await tab.fill({ replicas: 2, timestep: 0.002, stride: 50, seed: 7 });
      assert.match(await tab.press("run"), "Ran 12 frames");
      const flags = "--ixtc run.xtc --multi 2 --timestep 0.002 --trajectory-stride 50 --seed 7";
      const driver = succeeds(`driver ${flags}`, { files: folder });
      assert.is(await tab.plots("result"), 1);
      assert.match(String(await tab.save("save-plot")), /^<svg[^]*mi\.bias/);
      for (const name of ["COLVAR.0", "COLVAR.1"]) assert.is(String(await tab.save("save", name)), driver.text(name));
    }),
  );

  testWith(chromium, referenceData)(`${host}, PLUMED's case of chemical shifts runs from its folder`, () =>
    withWorkbench("plumed", { isolated }, async (tab) => {
      const path = dataPath("plumed", "rt-cs2backbone");
      await tab.part("folder").setInputFiles(path);
      await tab.within("[role=status]").filter({ hasText: "Opened" }).waitFor();
      await tab.part("trajectory").selectOption("traj.pdb");
      assert.match(await tab.press("run"), /^Ran/);
      const expected = numbersOf(readFileSync(join(path, "colvar.reference")));
      assertClose(numbersOf(await tab.save("save", "colvar")), expected, { absolute: 1e-3 });
    }),
  );
}

testWith(chromium)("an error marks its line, and once that is mended the input runs", () =>
  withWorkbench("plumed", { isolated: false }, async (tab, page) => {
    assert.match(await tab.press("example"), "Ran 400 frames");
    const input = await tab.part("input").inputValue();
    await tab.fill({ input: `${"# <b>\n".repeat(200)}${input.replace("R0=", "<i>=")}` });
    await page.keyboard.press("Control+Enter");
    assert.is(await tab.settled(), "Failed at line 210");
    assert.match(await tab.part("fault").textContent(), /^plumed\.dat:210: .*<I>/i);
    assert.is(await tab.within(".faulty").textContent(), "210fret: FRET ATOMS=core,tip <i>=2.2");
    await tab.fill({ input });
    assert.match(await tab.press("run"), "Ran 400 frames");
    assert.is(await tab.part("fault").textContent(), "");
  }),
);

testWith(chromium)("the frames are not the input's own template, and the example keeps what was edited", () =>
  withWorkbench("plumed", { isolated: false }, async (tab) => {
    await tab.drop(files[0], files[1], named("snapshots.pdb", files[1].buffer));
    assert.is(await tab.part("trajectory").inputValue(), "snapshots.pdb");
    await tab.fill({ input: "# mine" });
    await tab.press("example");
    await tab.within('[aria-label="Edit bck.0.plumed.dat"]').click();
    await tab.settled();
    assert.is(await tab.part("input").inputValue(), "# mine");
  }),
);

testWith(chromium)("a restart adds to an open file, and a fresh run does not", () =>
  withWorkbench("plumed", { isolated: false }, async (tab) => {
    await tab.drop(files[2], named("colvar", "#! FIELDS time d\n -1 7\n"));
    for (const [restart, first] of [
      ["RESTART", -1],
      ["", 0],
    ]) {
      await tab.fill({ input: `${restart}\nd: DISTANCE ATOMS=1,60\nPRINT ARG=d FILE=./colvar` });
      await tab.press("run");
      const times = numbersOf(await tab.save("save")).filter((_, i) => i % 2 === 0);
      assert.equal([times[0], times.length], [first, frames.length - first]);
    }
  }),
);

testWith(chromium)("missing and damaged files get their messages, and a long run is cancelled", () =>
  withWorkbench("plumed", { isolated: false }, async (tab) => {
    assert.is(await tab.press("run"), "Failed");
    assert.match(await tab.errors(), "Add a trajectory");
    await tab.drop(files[0], named("bad.xtc", "no trajectory"));
    assert.is(await tab.press("run"), "Failed");
    assert.match(await tab.errors(), /^bad\.xtc/);
    await tab.drop(files[2]);
    assert.is(await tab.press("run"), "Failed at line 1");
    assert.match(await tab.part("fault").textContent(), "model.pdb");

    await tab.drop(files[1], named("long.xtc", Buffer.concat(Array(100).fill(files[2].buffer))));
    await tab.fill({ input: INPUT.replace("TEMP=300", "TEMP=300 MC_STEPS=100000") });
    await tab.part("run").click();
    await tab.within(".detail").filter({ hasText: "frame" }).waitFor();
    await tab.within(".activity button").click();
    assert.is(await tab.settled(), "Cancelled");
    await tab.fill({ input: INPUT });
    assert.match(await tab.press("run"), "Ran 1,200 frames");
  }),
);

testWith(chromium)("at a tablet's width nothing is cut off, in either theme, and every control has a name", () =>
  withWorkbench("plumed", { isolated: false }, async (tab, page) => {
    await page.setViewportSize({ width: 768, height: 1024 });
    await page.emulateMedia({ colorScheme: "dark" });
    await page.waitForSelector("[data-theme=dark]");
    await page.click("#theme");
    await page.reload();
    await page.waitForSelector("[data-theme=light]");
    await tab.drop(...files);
    await tab.press("run");
    for (const name of ["em", "nmr", "plumed"]) {
      await page.click(`#${name}-tab`);
      assert.ok((await page.evaluate("document.documentElement.scrollWidth")) <= 768, name);
      const outline = await page.locator("body").ariaSnapshot();
      assert.not.match(outline, /- (button|slider|spinbutton|textbox|combobox|checkbox|radio|img)(?! ")/);
    }
  }),
);

test.after(closeBrowser);
test.run();
