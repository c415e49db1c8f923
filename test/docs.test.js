// Runs the examples of the README and of docs/: each page's in order, in a folder that holds the files they name.
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { writeExampleFiles } from "./support/example-files.js";
import { root } from "./support/needs.js";

const pages = [
  "README.md",
  ...readdirSync(join(root, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const scratch = mkdtempSync(join(tmpdir(), "molinfer-docs-"));
const env = { ...process.env, PATH: `${join(scratch, "bin")}${delimiter}${process.env.PATH}` };

test.before(async () => {
  for (const folder of ["node_modules", "bin", "inputs"]) mkdirSync(join(scratch, folder));
  symlinkSync(root, join(scratch, "node_modules", "molinfer"));
  symlinkSync(join(root, "dist", "cli.cjs"), join(scratch, "bin", "molinfer"));
  await writeExampleFiles(join(scratch, "inputs"));
});
test.after(() => rmSync(scratch, { recursive: true }));

/** A block is a script (js), commands (sh), or a file for later blocks (any language, followed by file=NAME). */
function runBlock(cwd, language, file, text) {
  if (file) return writeFileSync(join(cwd, file), text);
  const commands = text.replace(/^npm .*$/gm, "").replace(/^npx /gm, "");
  const [program, ...words] =
    language === "js" ? [process.execPath, "--input-type=module", "-e", text] : ["bash", "-e", "-c", commands];
  const { status, stderr } = spawnSync(program, words, { cwd, env, encoding: "utf8", timeout: 120_000 });
  assert.is(status, 0, `${text}\n${stderr}`);
  assert.is(stderr, "", `${text}\n${stderr}`);
}

for (const page of pages) {
  const text = readFileSync(join(root, page), "utf8");
  const blocks = [...text.matchAll(/^```(\w+)(?: file=(\S+))?\n([^]*?)^```/gm)].filter(
    ([, language, file]) => file || ["js", "sh"].includes(language),
  );
  if (blocks.length > 0) {
    test(`the examples of ${page} run`, () => {
      const cwd = mkdtempSync(join(scratch, "page-"));
      cpSync(join(scratch, "inputs"), cwd, { recursive: true });
      for (const [, language, file, code] of blocks) runBlock(cwd, language, file, code);
    });
  }
}

/** Those that GitHub makes of headings, and those that are written out. */
function anchorsOf(path) {
  const text = readFileSync(path, "utf8").replace(/^```[^]*?^```/gm, "");
  const slug = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d_ -]/gu, "")
      .replaceAll(" ", "-");
  return [...text.matchAll(/^#+ (.*)|<a id="([^"]+)"/gm)].map(([, heading, id]) => id ?? slug(heading));
}

test("every link between pages leads to a file, and to a heading if it names one", () => {
  for (const page of pages) {
    const links = readFileSync(join(root, page), "utf8").matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g);
    for (const [link, file, anchor] of links) {
      const path = join(root, file ? join(dirname(page), file) : page);
      assert.ok(existsSync(path) && (!anchor || anchorsOf(path).includes(anchor)), `${page} links to ${link}`);
    }
  }
});

test("the reference tables are those of the parsers and the types", () => {
  const words = ["--import", "tsx", "scripts/generate-docs.js", "--check"];
  const { status, stderr } = spawnSync(process.execPath, words, { cwd: root, encoding: "utf8" });
  assert.is(status, 0, stderr);
});

test.run();
