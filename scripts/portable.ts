// Builds the parts of the npm package that do not run on mrd's Bun: the adapters, which other tools load, and the small
// modules that a bundle carries.
import { writeFileSync } from "node:fs";
import type { DeclarationReader } from "./declarations.ts";

const ADAPTERS = "plugins/bundlers/src/adapters";
const pluginOf = (type: string): string => `mrd(options?: Options): ${type}`;
const NEXT_CONFIG = 'import("next").NextConfig';
const NEXT_FUNCTION = `(phase: string, context: { defaultConfig: ${NEXT_CONFIG} }) => ${NEXT_CONFIG} | Promise<${NEXT_CONFIG}>`;
/** Each adapter that users call, and its signature in the types of its tool. */
const SIGNATURES = {
  vite: pluginOf('import("vite").Plugin[]'),
  esbuild: pluginOf('import("esbuild").Plugin'),
  rolldown: pluginOf('import("rolldown").Plugin[]'),
  rollup: pluginOf('import("rollup").Plugin[]'),
  webpack: pluginOf('import("webpack").WebpackPluginInstance'),
  next: `withMrd(config?: ${NEXT_CONFIG} | (${NEXT_FUNCTION}), options?: Options): ${NEXT_FUNCTION}`,
};
const OTHER_ADAPTERS = ["jest", "loader", "register", "source-maps"];
const RUNTIME_MODULES = [
  "plugins/bundlers/src/runtime/constants-runtime",
  "plugins/bundlers/src/runtime/library-runtime",
  "plugins/configs/src/portable/configs-runtime",
  "sdk/src/typescript/compile/helpers",
];

/** Gives the source files that went into them. */
export async function buildPortableCode(
  root: string,
  outdir: string,
  declarations: DeclarationReader,
): Promise<string[]> {
  const shared = { metafile: true, naming: { entry: "[name].js", chunk: "chunk-[hash].js" } };
  const adapters = await Bun.build({
    ...shared,
    entrypoints: [...Object.keys(SIGNATURES), ...OTHER_ADAPTERS].map((name) => `${root}/${ADAPTERS}/${name}.ts`),
    outdir: `${outdir}/adapters`,
    target: "node",
    splitting: true,
  });
  await Bun.build({
    entrypoints: [`${root}/${ADAPTERS}/without-mrd.ts`],
    outdir,
    naming: "[name].cjs",
    format: "cjs",
    target: "node",
  });
  const runtime = await Bun.build({
    ...shared,
    entrypoints: RUNTIME_MODULES.map((path) => `${root}/${path}.ts`),
    outdir: `${outdir}/runtime`,
    target: "browser",
    emitDCEAnnotations: true,
  });
  const withPortableKit: Bun.BunPlugin = {
    name: "portable kit",
    setup: (build) =>
      void build.onResolve({ filter: /^mrd\/plugin$/ }, () => ({ path: `${import.meta.dir}/portable-kit.ts` })),
  };
  await Bun.build({
    ...shared,
    entrypoints: [`${root}/plugins/zeitwerk-loader/src/runtime/portable-loader.ts`],
    outdir: `${outdir}/runtime`,
    target: "node",
    plugins: [withPortableKit],
  });
  const options = /^export interface Options \{[\s\S]*?^\}/m.exec(declarations(`${ADAPTERS}/options`))?.[0];
  for (const [name, signature] of Object.entries(SIGNATURES)) {
    // A tool that wraps another, as tsdown wraps Rolldown, may hide that one's types. The plugin is then of any type.
    const text = `${options}\n// @ts-ignore\nexport default function ${signature};\n`;
    writeFileSync(`${outdir}/adapters/${name}.d.ts`, text);
  }
  return [adapters, runtime].flatMap(({ metafile }) => Object.keys(metafile?.inputs ?? {}));
}
