// Compiles a file as mrd would, for a runtime that is not mrd's: Node, or a bundler.

import { sourceKindOf } from "../../source/file-kinds.ts";
import { ModuleSyntax } from "../../source/reading/module-syntax.ts";
import { syntaxFault } from "../transpiler.ts";
import { tsconfigs } from "../tsconfig.ts";
import { featuresUsedIn } from "./options.ts";
import { withTypeExportsMarked } from "./type-exports.ts";

/** The code calls the functions in HELPERS, if it has the older decorators. */
export interface PortableModule {
  code: string;
  /** The `mappings` of a source map whose one source is the file. */
  mappings: string;
  isCommonJs: boolean;
}

const loadCompiler = (): typeof import("./transform.ts") => require("./transform.ts");

/** The names that Bun gives an ES module, as Node spells them. */
const NODE_SPELLINGS = {
  __dirname: "import.meta.dirname",
  __filename: "import.meta.filename",
  "import.meta.dir": "import.meta.dirname",
  "import.meta.path": "import.meta.filename",
  "import.meta.env": "process.env",
};

/** Whether the file's decorators get `design:*` metadata, which few bundlers emit as tsc does. */
export function emitsMetadata(file: string, source: string): boolean {
  if (!featuresUsedIn(source).decorators || !new ModuleSyntax(source, file).hasDecorators) return false;
  const { experimentalDecorators, emitDecoratorMetadata } = tsconfigs.governing(file)?.options ?? {};
  return experimentalDecorators === true && emitDecoratorMetadata === true;
}

/** Compiles types and decorators, and leaves JSX to the bundler. Undefined if the file is better left to it whole. */
export function compileForBundler(file: string, source: string): PortableModule | undefined {
  const { compileWithOxc, oxcOptions } = loadCompiler();
  const settings = oxcOptions(file, tsconfigs.governing(file)?.options ?? {}, false);
  const compiled = compileWithOxc(file, source, { ...settings, jsx: "preserve" });
  const { isCommonJs } = new ModuleSyntax(source, file);
  return compiled && { code: compiled.code, mappings: compiled.map.mappings, isCommonJs };
}

/** For the syntax that only Bun compiles. Its bundler, unlike its transpiler, puts its helpers into the code. */
async function compileWithBunsBundler(file: string, source: string, commonJs: boolean): Promise<PortableModule> {
  const options = tsconfigs.governing(file)?.options ?? {};
  const contents = /@jsx/.test(source) ? source : source + loadCompiler().jsxPragmas(options);
  const keepImports: Bun.BunPlugin = {
    name: "keep imports",
    setup(build) {
      build.onResolve({ filter: /./ }, ({ path, importer }) => (importer ? { path, external: true } : undefined));
      build.onLoad({ filter: /./ }, () => ({ contents, loader: sourceKindOf(file) }));
    },
  };
  try {
    const { outputs } = await Bun.build({
      entrypoints: [file],
      target: "node",
      format: commonJs ? "cjs" : "esm",
      sourcemap: "external",
      treeShaking: false,
      define: { "process.env.NODE_ENV": "process.env.NODE_ENV" },
      jsx: { development: options.jsx === "react-jsxdev" },
      plugins: [keepImports],
    });
    const [code = "", map = "{}"] = await Promise.all(outputs.map((output) => output.text()));
    return { code, mappings: JSON.parse(map).mappings, isCommonJs: commonJs };
  } catch (error) {
    throw syntaxFault(file, error);
  }
}

/** Plain JavaScript that Node 22 runs. Throws a coded error if the file does not parse. */
export async function compileForNode(file: string, text: string): Promise<PortableModule> {
  const source = withTypeExportsMarked(text, file);
  const { compileWithOxc, oxcOptions } = loadCompiler();
  const { classes, jsx } = featuresUsedIn(source);
  const options = (classes || jsx ? tsconfigs.governing(file)?.options : undefined) ?? {};
  const syntax = new ModuleSyntax(source, file);
  const commonJs = syntax.isCommonJs || (/\.c[jt]s$/.test(file) && !syntax.isModule);
  const hasStandardDecorators = !options.experimentalDecorators && syntax.hasDecorators;
  const hasNewSyntax = syntax.declaresWith("accessor") || syntax.declaresWith("using");
  const settings = {
    ...oxcOptions(file, options, false),
    ...(commonJs ? { sourceType: "commonjs" as const } : { sourceType: "module" as const, define: NODE_SPELLINGS }),
  };
  const compiled = hasStandardDecorators || hasNewSyntax ? undefined : compileWithOxc(file, source, settings);
  if (!compiled) return compileWithBunsBundler(file, source, commonJs);
  return { code: compiled.code, mappings: compiled.map.mappings, isCommonJs: commonJs };
}
