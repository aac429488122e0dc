// Builds each bundled plugin as an npm package, which a project can install in place of the bundled one.
import { readdirSync, rmSync } from "node:fs";
import { builtinModules } from "node:module";
import { type DeclarationReader, pluginDeclarations } from "./declarations.ts";
import { ROOT } from "./library.ts";
import { buildTracePrograms } from "./trace-programs.ts";

/** Leaves mrd and built-in modules as imports. The `external` option would lose to the paths in tsconfig.json. */
const keepHostImports: Bun.BunPlugin = {
  name: "keep host imports",
  setup(build) {
    build.onResolve({ filter: /^[^./]/ }, ({ path }) => {
      if (/^(?:mrd(?:\/|$)|bun(?::|$)|node:)/.test(path)) return { path, external: true };
      return builtinModules.includes(path) ? { path: `node:${path}`, external: true } : undefined;
    });
  },
};

async function buildPlugin(name: string, declarations: DeclarationReader): Promise<void> {
  const dir = `plugins/${name}`;
  const outdir = `${ROOT}/dist/${dir}`;
  await Bun.build({
    entrypoints: [`${ROOT}/${dir}/src/index.ts`],
    outdir,
    target: "bun",
    splitting: true,
    naming: { chunk: "chunk-[hash].js" },
    plugins: [keepHostImports],
  });
  if (name === "trace") await buildTracePrograms(outdir);
  for (const [path, text] of pluginDeclarations(declarations, dir)) await Bun.write(`${outdir}/types/${path}`, text);
  const { name: packageName, version, description, engines } = await Bun.file(`${ROOT}/${dir}/package.json`).json();
  const exports = { types: "./types/index.d.ts", default: "./index.js" };
  const manifest = { name: packageName, version, description, type: "module", engines, exports, types: exports.types };
  await Bun.write(`${outdir}/package.json`, `${JSON.stringify(manifest, null, 2)}\n`);
}

export async function buildPluginPackages(declarations: DeclarationReader): Promise<void> {
  rmSync(`${ROOT}/dist/plugins`, { recursive: true, force: true });
  for (const name of readdirSync(`${ROOT}/plugins`)) await buildPlugin(name, declarations);
}
