import { inflateSync } from "node:zlib";
import { buildSync } from "esbuild";
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { plotTable } from "../../src/index.js";
import { ticksOf } from "../../src/report/axis.js";
import { thinLine } from "../../src/report/thin.js";
import { assertClose, assertFails, forAll } from "../support/assertions.js";
import { chromium, closeBrowser, libraryFiles, withPage } from "../support/browser.js";
import { assertRefused, succeeds } from "../support/command.js";
import { root, testWith } from "../support/needs.js";

const rowsOf = (length, row) => Array.from({ length }, (_, i) => `${row(i).join(" ")}\n`).join("");
const colvar = (length) => `#! FIELDS time d1 d2 bias\n${rowsOf(length, (i) => [i, Math.sin(i / 9), i % 7, i * i])}`;

/** A well at x = 3, y = −1, on a grid of 21 × 11. */
const FES = [
  "#! FIELDS x y file.free der_x der_y",
  ...["min_x 0", "max_x 4", "nbins_x 21", "periodic_x false"].map((text) => `#! SET ${text}`),
  ...["min_y -2", "max_y 2", "nbins_y 11", "periodic_y false"].map((text) => `#! SET ${text}`),
  rowsOf(231, (i) => {
    const [x, y] = [(i % 21) / 5, Math.floor(i / 21) / 2.5 - 2];
    return [x, y, (x - 3) ** 2 + (y + 1) ** 2, 0, 0];
  }),
].join("\n");

const textsOf = (svg) => [...svg.matchAll(/<text[^>]*>([^<]*)</g)].map((match) => match[1]);

/** The palette indices of the embedded picture, as rows from the top. */
function pictureOf(svg) {
  const png = Buffer.from(/base64,([^"]*)/.exec(svg)[1], "base64");
  const [width, height, at] = [png.readUInt32BE(16), png.readUInt32BE(20), png.indexOf("IDAT")];
  const bytes = inflateSync(png.subarray(at + 4, at + 4 + png.readUInt32BE(at - 4)));
  return Array.from({ length: height }, (_, row) => bytes.subarray(row * (width + 1) + 1, (row + 1) * (width + 1)));
}

test("a COLVAR file gets a panel for each column, or for those chosen by name, number or pattern", async () => {
  const titles = async (y) => textsOf(await plotTable(colvar(50), { y })).filter((text) => /^[a-z]/.test(text));
  assert.equal(await titles(undefined), ["time", "d1", "d2", "bias"]);
  assert.equal(await titles("4"), ["time", "bias"]);
  assert.equal(await titles(["bias", "d*"]), ["time", "bias", "d1", "d2"]);
});

test("a line passes through its points", async () => {
  const svg = await plotTable("0 0\n1 3\n4 1\n", { yRange: [0, 3] });
  const path = /<path d="([^"]*)" fill="none"[^>]*stroke="#0072b2"/.exec(svg)[1];
  const [x0, y0, x1, y1, x2, y2] = path.match(/[\d.]+/g).map(Number);
  assertClose([(x1 - x0) / (x2 - x0), (y0 - y2) / (y0 - y1)], [1 / 4, 1 / 3], { absolute: 1e-3 });
});

test("a free energy of two variables is a map with its minimum in the right place, and a colour bar", async () => {
  const svg = await plotTable(FES);
  assert.ok(textsOf(svg).includes("file.free"));
  assert.match(svg, "<linearGradient");
  assert.match(svg, '<image preserveAspectRatio="none"');
  const rows = pictureOf(svg);
  const darkest = rows.flatMap((row, y) => [...row.keys()].filter((x) => row[x] === 1).map((x) => [x, y]));
  const mean = (axis) => darkest.reduce((sum, point) => sum + point[axis], 0) / darkest.length;
  assertClose([(4 * mean(0)) / rows[0].length, 2 - (4 * mean(1)) / rows.length], [3, -1], { absolute: 0.02 });
});

test("infinite free energies are left blank", async () => {
  const rows = pictureOf(await plotTable(FES.replace(/^0 -2 10 /m, "0 -2 inf ")));
  assert.equal([rows.at(-1)[0], rows[0][0] > 0], [0, true]);
});

test("thinning keeps the extremes, in at most two points a column", () =>
  forAll([fc.array(fc.integer({ min: -99, max: 99 }), { minLength: 2, maxLength: 500 })], (values) => {
    const ys = Float64Array.from(values);
    const kept = thinLine(
      ys.map((_, i) => i),
      ys,
      [0, ys.length],
      10,
    ).map(([, y]) => y);
    assert.equal([Math.min(...kept), Math.max(...kept)], [Math.min(...values), Math.max(...values)]);
    assert.ok(kept.length <= 20);
  }));

test("many rows make a small file", async () => {
  const text = colvar(100_000);
  assert.ok((await plotTable(text)).length < 100_000);
  assert.ok(textsOf(await plotTable(text, { x: "d1", y: "d2" })).includes("rows in a bin"));
});

test("the same table gives the same bytes, however it is saved", async () => {
  const plain = await plotTable("t a\n0 1.5\n1 2.5\n2 0.5\n");
  const variants = [
    "\ufefft,a\r\n0,1.5\r\n1,2.5\r\n2,0.5",
    "My run\nt;a\n0;1,5\n1;2,5\n2;0,5\n",
    '"t"\t"a"\n0\t1.5\n\n1\t2.5D0\n2\t.5\n',
    "t,a\n(ps),(nm)\n0,1.5\n1,2.5\n2,0.5\n,\n",
    "Run 2\nt a\nps kJ/mol\n0 1.5\n1 2.5\n2 0.5\n",
    't,a,remark\n0,1.5,good\n1,2.5,\n2,0.5,"odd, but kept"\n',
    "label\tt\ta\nfirst run\t0\t1.5\n\t1\t2.5\nx\t2\t0.5\n",
  ];
  for (const text of variants) assert.is(await plotTable(text), plain, text);
  assert.is(await plotTable(Buffer.from(variants[0], "utf16le")), plain);
});

test("a spreadsheet's empty cells and errors are left blank, in the first row and the last column too", async () => {
  const table = (cell) => `t,a,b\n0,${cell},${cell}\n1,2,3\n2,4,${cell}\n3,1,5\n`;
  const plain = await plotTable(table("nan"));
  for (const cell of ["", "n/a", "#N/A", "#DIV/0!"]) assert.is(await plotTable(table(cell)), plain, cell);
});

test("a first row with a faulty cell is not taken for the header", async () => {
  for (const head of ["t,a,b\n", ""])
    await assertFails(() => plotTable(`${head}0,(3.5),1\n1,2,3\n`), "INVALID_FILE", /number; got "\(3.5\)"/);
  const warnings = [];
  await plotTable("t,a,b\n0,about 3,1\n1,2,3\n", { onWarning: (message) => warnings.push(message) });
  assert.match(warnings.join(), /text are left out: a$/);
});

test("restarts may cut a row short and reorder the columns", async () => {
  const warnings = [];
  const text = "#! FIELDS time a b\n0 1 5\n1 2 6\n2 3#! FIELDS time b a\n2 7 3\n3 8";
  const svg = await plotTable(text, { name: "COLVAR", onWarning: (message) => warnings.push(message) });
  assert.is(svg, await plotTable("#! FIELDS time a b\n0 1 5\n1 2 6\n2 3 7\n"));
  assert.equal(
    warnings,
    [4, 6].map((line) => `COLVAR:${line}: the row is cut short, and is left out`),
  );
});

test("one row, and a constant column, still have axes", async () => {
  for (const text of ["1 2\n", "0 0\n1 0\n", "0 1e-300\n1 1e-300\n"])
    assert.not.match(await plotTable(text), /NaN|Infinity/);
});

test("names stay text", async () => {
  const table = '#! FIELDS t <script>"x"&\n0 1\n1 2\n';
  const svg = await plotTable([table, table], { name: ["</svg>", "{a|b}"], title: "<img>\x07$&" });
  assert.not.match(svg, /<script|<img|<\/svg>.*<\/svg>/s);
  assert.not.ok(svg.includes("\x07"));
  for (const text of ["&lt;script&gt;&quot;x&quot;&amp;", "&lt;/svg&gt;", "{a|b}"])
    assert.ok(textsOf(svg).includes(text), text);
});

test("an axis has two ticks or more, however little room it has", () => {
  const [ends, widths] = [
    fc.double({ min: -1e3, max: 1e3, noNaN: true }),
    fc.double({ min: 1e-3, max: 1e3, noNaN: true }),
  ];
  assert.ok(ticksOf({ title: "", range: [-92, 92] }, 3).size >= 2);
  return forAll([ends, widths, fc.constantFrom(2, 2.5, 3, 8)], (low, width, count) => {
    const { size } = ticksOf({ title: "", range: [low, low + width] }, count);
    assert.ok(size >= 2 && size <= 10, `${size} ticks`);
  });
});

test("bad tables and choices are refused with the cause", async () => {
  await assertFails(
    () => plotTable(colvar(5), { y: "bais" }),
    "INVALID_ARGUMENT",
    /no column "bais"; did you mean bias/,
  );
  await assertFails(() => plotTable("#! FIELDS t a\n"), "INVALID_FILE", /no rows of numbers/);
  await assertFails(() => plotTable("#! FIELDS t a\n0 x\n"), "INVALID_FILE", /table:2: a must be a finite number/);
  await assertFails(() => plotTable("0 1\n1\n2 3\n"), "INVALID_FILE", /table:2: the row has 1 numbers for 2/);
  await assertFails(() => plotTable("0 nan\n1 nan\n"), "INVALID_DATA", /no finite number/);
  await assertFails(() => plotTable([FES, FES]), "INVALID_DATA", /one table alone/);
  await assertFails(() => plotTable(colvar(5), { zRange: [0, 1] }), "INVALID_DATA", /needs a map/);
});

test("the command writes what the library draws", async () => {
  const files = { COLVAR: colvar(30), "fes.dat": FES };
  const lines = succeeds("plot COLVAR -y d1,bias --x-range 5,20", { files });
  assert.is(lines.text("COLVAR.svg"), await plotTable(files.COLVAR, { y: ["d1", "bias"], xRange: [5, 20] }));
  const map = succeeds("plot fes.dat --z-range -1,4 -o map.svg", { files });
  assert.is(map.text("map.svg"), await plotTable(FES, { zRange: [-1, 4] }));
  assertRefused("plot COLVAR -o COLVAR", /is an input too/, { files });
  assertRefused("plot COLVAR -x 99", /no column 99; they count from 1 to/, { files });
  assertRefused("plot COLVAR -o a.png", /written as SVG/, { files });
  assertRefused("plot COLVAR --y-range 3,1", /--y-range must be two finite numbers/, { files });
});

test("a bundle that only fits maps has nothing of plots, reports or comparisons", () => {
  const stdin = { contents: 'export { fitMixture, readMap } from "./dist/index.js";', resolveDir: root };
  const [{ text }] = buildSync({ stdin, bundle: true, minify: true, format: "esm", write: false }).outputFiles;
  assert.not.match(text, /echarts|#0072b2|figcaption|stereo pairs/i);
});

testWith(chromium)("a page, which has fonts to measure, draws the same SVG as Node", async () => {
  const argument = [[colvar(20), colvar(30)], { name: ["first run", "WWW"], y: "d1", title: "Two runs" }];
  const script = `import("/dist/index.js").then(({ plotTable }) => plotTable(...${JSON.stringify(argument)}))`;
  const svg = await withPage(libraryFiles(), { isolated: false }, (page) => page.evaluate(script)).finally(
    closeBrowser,
  );
  assert.is(svg, await plotTable(...argument));
});

test.run();
