import { chmodSync, writeFileSync } from "node:fs";
import { relative } from "node:path";
import commonjs from "@rollup/plugin-commonjs";
import json from "@rollup/plugin-json";
import { nodeResolve } from "@rollup/plugin-node-resolve";
import { dts } from "rollup-plugin-dts";
import esbuild from "rollup-plugin-esbuild";
import { prebundled, pureConstants } from "./scripts/rollup-plugins.js";

const library = { index: "src/index.ts", plumed: "src/plumed.ts", node: "src/node.ts" };
const external = [/^node:/, "commander", "koffi"];

const CHARTS = /src[\\/]report[\\/]echarts\.ts$/;
const MATRICES = /node_modules[\\/]ml-matrix[\\/]/;
const isPrebundled = (id) => CHARTS.test(id) || MATRICES.test(id);
const charts = prebundled("echarts", CHARTS, [
  "echarts/NOTICE",
  "echarts/LICENSE",
  "echarts/licenses/LICENSE-d3",
  "zrender/LICENSE",
]);
const matrices = prebundled("ml-matrix", MATRICES, [
  "ml-matrix/LICENSE",
  "ml-array-rescale/LICENSE",
  "is-any-array/LICENSE",
]);

const plugins = () => [
  charts,
  nodeResolve(),
  commonjs({ exclude: [CHARTS, MATRICES] }),
  json(),
  esbuild({ target: "es2022", exclude: [/node_modules/, CHARTS] }),
];

/**
 * A chunk a layer: webpack drops a lazy import, such as that of the charts, only if it can skip the whole file.
 * Rollup is left to divide plumed/ and cli/, of which the other entries need little.
 */
function layerOf(id) {
  const path = relative(".", id).replaceAll("\\", "/");
  if (/^build\/|^package\.json|\/@assemblyscript\//.test(path)) return "runtime";
  return isPrebundled(id) ? undefined : /^(?:src|assembly)\/(?!plumed|cli)(\w+)\//.exec(path)?.[1];
}
const byLayer = { manualChunks: layerOf, onlyExplicitManualChunks: true, hoistTransitiveImports: false };

const SHEBANG = "#!/usr/bin/env node";

/** The command is cli.cjs. Under the package's usual ending it is an ES module, which Node takes longer to start. */
const launcher = {
  name: "launcher",
  writeBundle() {
    const lines = ['import { createRequire } from "node:module";', 'createRequire(import.meta.url)("./cli.cjs");'];
    writeFileSync("dist/cli.js", `${[SHEBANG, ...lines].join("\n")}\n`, { mode: 0o755 });
    chmodSync("dist/cli.cjs", 0o755);
  },
};

export default [
  {
    input: library,
    output: [
      {
        dir: "dist",
        chunkFileNames: "library/[name].js",
        ...byLayer,
        plugins: [pureConstants(isPrebundled)],
      },
      {
        // For a require() that cannot load ES modules, such as Node's before 20.19.
        dir: "dist",
        format: "cjs",
        entryFileNames: "commonjs/[name].cjs",
        chunkFileNames: "commonjs/library/[name].cjs",
        ...byLayer,
        dynamicImportInCjs: false,
        generatedCode: "es2015",
      },
    ],
    external,
    // As package.json says. Otherwise chunks have imports of no name, which esbuild warns of.
    treeshake: { moduleSideEffects: false },
    plugins: [matrices, ...plugins()],
  },
  {
    // The command has a bundle of its own, in CommonJS, which Node loads in a third of the time.
    input: { molinfer: "src/cli/main.ts" },
    output: {
      dir: "dist",
      format: "cjs",
      entryFileNames: "cli.cjs",
      banner: ({ isEntry }) => (isEntry ? SHEBANG : ""),
      chunkFileNames: "commands/[name].cjs",
      dynamicImportInCjs: false,
      hoistTransitiveImports: false,
      generatedCode: "es2015",
      plugins: [launcher],
    },
    external: [...external, "ml-matrix"],
    plugins: plugins(),
  },
  {
    input: library,
    output: [
      { dir: "dist", chunkFileNames: "library/[name].d.ts" },
      { dir: "dist", entryFileNames: "commonjs/[name].d.cts", chunkFileNames: "commonjs/library/[name].d.cts" },
    ],
    external: [...external, "ml-matrix"],
    plugins: [dts()],
  },
];
