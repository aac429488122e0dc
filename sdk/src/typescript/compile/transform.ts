// Compiles one file to JavaScript under its own tsconfig. oxc does it, because Bun's transpiler gives no source map
// and stack traces must keep the user's lines.

import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { MrdError, messageOf } from "@mrd/core";
import type { JsxOptions, SourceMap, TransformOptions, transformSync } from "oxc-transform";
import { LIBRARY_DIR } from "../../process/self.ts";
import { sourceKindOf } from "../../source/file-kinds.ts";
import { ModuleSyntax } from "../../source/reading/module-syntax.ts";
import { canResolve } from "../../source/resolving/aliases.ts";
import { KEEP_NODE_ENV } from "../transpiler.ts";
import type { CompilerOptions } from "../tsconfig.ts";
import { HELPERS, provideHelpers } from "./helpers.ts";
import { correctMetadata, replaceInCode } from "./metadata.ts";
import { assignsFields, featuresAllowedIn } from "./options.ts";
import { asPrebuilt, moduleOptions, needsTranspiler } from "./prebuilt.ts";

let oxc: { transformSync: typeof transformSync } | undefined;

/** The executable carries oxc's native library. The npm package has it as a dependency. */
function loadOxc(): NonNullable<typeof oxc> {
  const embedded = `${LIBRARY_DIR}/oxc-transform.node`;
  provideHelpers();
  try {
    return createRequire(import.meta.path)(existsSync(embedded) ? embedded : "oxc-transform");
  } catch (error) {
    const hint =
      "The compiler needs libgcc_s.so.1, and a temporary directory from which programs may run. Install libgcc, or set TMPDIR.";
    throw new MrdError(
      "MRD_SYSTEM_LIBRARY",
      `The compiler for decorators and JSX cannot be loaded: ${messageOf(error)}`,
      { hint, exitCode: 1 },
    );
  }
}

function jsxOptions({ jsx, jsxFactory, jsxFragmentFactory, jsxImportSource }: CompilerOptions): JsxOptions {
  const shared = { throwIfNamespace: false, pure: false };
  // "preserve" leaves the choice to a later tool, and here the other options are all there is to go by.
  const isClassic = jsx === "react" || (!jsx?.startsWith("react-jsx") && jsxFactory !== undefined);
  if (isClassic) return { ...shared, runtime: "classic", pragma: jsxFactory, pragmaFrag: jsxFragmentFactory };
  return { ...shared, runtime: "automatic", importSource: jsxImportSource, development: jsx === "react-jsxdev" };
}

export function oxcOptions(file: string, options: CompilerOptions, hasStandardDecorators: boolean): TransformOptions {
  const legacy = options.experimentalDecorators === true;
  // oxc drops a standard decorator when it moves its field into the constructor. Bun keeps such fields in place too.
  const assigns = featuresAllowedIn(file).classes && assignsFields(options) && !hasStandardDecorators;
  return {
    lang: sourceKindOf(file),
    sourcemap: true,
    helpers: { mode: "External" as never },
    jsx: jsxOptions(options),
    assumptions: { setPublicClassFields: assigns },
    typescript: {
      removeClassFieldsWithoutInitializer: assigns,
      jsxPragma: options.jsxFactory,
      jsxPragmaFrag: options.jsxFragmentFactory,
    },
    decorator: {
      legacy,
      emitDecoratorMetadata: legacy && options.emitDecoratorMetadata === true,
      strictNullChecks: options.strictNullChecks ?? options.strict ?? false,
    },
  };
}

/** For what oxc cannot compile, such as `export let` in a namespace. The code is right, but its lines have moved. */
function compileWithBun(file: string, source: string, options: CompilerOptions): string | undefined {
  const compilerOptions = { ...options, useDefineForClassFields: !assignsFields(options) };
  const transpiler = new Bun.Transpiler({
    loader: sourceKindOf(file),
    target: "bun",
    autoImportJSX: true,
    trimUnusedImports: true,
    define: KEEP_NODE_ENV,
    tsconfig: JSON.stringify({ compilerOptions }),
  });
  try {
    return transpiler.transformSync(source);
  } catch {
    return undefined;
  }
}

/** How a file will be loaded. */
export interface Surroundings {
  /** Default: its own path. */
  loadedAs?: string;
  /** Whether one of its imports leads to more than declarations. */
  hasCode?(specifier: string): boolean;
}

/** The JSX options as comments that Bun follows. */
export function jsxPragmas(options: CompilerOptions): string {
  const {
    runtime,
    pragma = "React.createElement",
    pragmaFrag = "React.Fragment",
    importSource = "react",
  } = jsxOptions(options);
  const settings = runtime === "classic" ? `@jsx ${pragma} @jsxFrag ${pragmaFrag}` : `@jsxImportSource ${importSource}`;
  return `\n// @jsxRuntime ${runtime} ${settings.replace(/[\r\n]/g, " ")}`;
}

/** Undefined if oxc cannot compile the file. Decorators become calls of the functions in HELPERS. */
export function compileWithOxc(
  file: string,
  source: string,
  settings: TransformOptions,
  { loadedAs = file, hasCode = (specifier) => canResolve(specifier, file) }: Surroundings = {},
): { code: string; map: SourceMap } | undefined {
  oxc ??= loadOxc();
  const { transformSync: transform } = oxc;
  const { code: output, map, errors } = transform(loadedAs, source, settings);
  if (errors.length > 0 || !map) return undefined;

  if (!output.includes("babelHelpers.decorate")) return { code: output, map };
  let code = replaceInCode(output, /babelHelpers\.decorate/g, () => `${HELPERS}.decorate`);
  // A live binding, so that the class can be seen through the module's exports while its decorators run.
  code = replaceInCode(code, /^export default ([\w$]+);$/gm, (statement, name) =>
    new ModuleSyntax(code, "compiled.js").has("let", name as string, "=", "class")
      ? `export { ${name} as default };`
      : statement,
  );
  if (settings.decorator?.emitDecoratorMetadata) {
    code = correctMetadata(code, {
      withoutMetadata: () =>
        transform(file, source, { ...settings, sourcemap: false, decorator: { legacy: true } }).code,
      hasCode,
    });
  }
  return { code, map };
}

function asJavaScript(contents: string | undefined): Bun.OnLoadResultSourceCode | undefined {
  // Bun applies no option of its own to JavaScript.
  return contents === undefined ? undefined : { contents, loader: "js" };
}

/**
 * `bunsOptions` are those that Bun would apply by itself. Undefined if the file is better left to Bun, as is one that
 * does not parse: Bun then reports the syntax error in its usual form.
 */
export function compile(
  file: string,
  source: string,
  options: CompilerOptions,
  bunsOptions: CompilerOptions,
  surroundings: Surroundings = {},
): Bun.OnLoadResultSourceCode | undefined {
  // Only Bun compiles standard decorators, and the lines stay right only if it gets the file as it was written.
  const syntax = new ModuleSyntax(source, file);
  const hasStandardDecorators = !options.experimentalDecorators && syntax.hasDecorators;
  if (hasStandardDecorators && !bunsOptions.experimentalDecorators) {
    const hasOwnPragma = /@jsx/.test(source);
    return { contents: hasOwnPragma ? source : source + jsxPragmas(options), loader: sourceKindOf(file) };
  }

  const commonJs = syntax.isCommonJs;
  const settings = {
    ...oxcOptions(file, options, hasStandardDecorators),
    ...moduleOptions(surroundings.loadedAs ?? file, commonJs),
  };
  const compiled = compileWithOxc(file, source, settings, surroundings);
  if (!compiled) return asJavaScript(compileWithBun(file, source, options));
  const { code, map } = compiled;
  return asJavaScript(hasStandardDecorators || needsTranspiler(code) ? code : asPrebuilt(code, map, commonJs));
}
