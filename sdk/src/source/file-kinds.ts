// What kind of file a name stands for. Every plugin asks here, so that they agree.

import { extname } from "node:path";
import { isOwnCode, type Package, readSource, statIfExists } from "@mrd/core";
import type { Syntax } from "./lexing/token.ts";

/** In the order in which an import without an ending tries them. */
const SYNTAXES: Readonly<Record<string, Syntax>> = {
  ".ts": "ts",
  ".tsx": "tsx",
  ".mts": "ts",
  ".cts": "ts",
  ".js": "jsx",
  ".jsx": "jsx",
  ".mjs": "jsx",
  ".cjs": "jsx",
};

export const SOURCE_ENDINGS: readonly string[] = Object.keys(SYNTAXES);

/** A larger file without an extension is a compiled program. */
const MAX_SCRIPT_BYTES = 1024 * 1024;

export function isSourceFile(file: string): boolean {
  return Object.hasOwn(SYNTAXES, extname(file));
}

function hasShebang(file: string, pattern: RegExp): boolean {
  const stats = extname(file) === "" ? statIfExists(file) : undefined;
  return stats?.isFile() === true && stats.size <= MAX_SCRIPT_BYTES && pattern.test(readSource(file));
}

/** Whether a file without an extension is run by mrd or Bun. */
export const isScript = (file: string): boolean => hasShebang(file, /^#!.*\b(?:mrd|bun)\b/);

/** Whether a file without an extension is JavaScript or TypeScript for any runtime. */
export const isCodeScript = (file: string): boolean => hasShebang(file, /^#!.*\b(?:mrd|bun|node|tsx|zx|deno)\b/);

/** How a file is parsed. A script without an extension is TypeScript, and JavaScript may hold JSX. */
export function sourceKindOf(file: string): Syntax {
  return SYNTAXES[extname(file)] ?? "ts";
}

export const isDeclarationFile = (file: string): boolean => /\.d\.[cm]?ts$/.test(file);

/** Whether a file is markup with blocks of code in it. */
export const isComponentFile = (file: string): boolean => /\.(?:vue|svelte|astro|mdx)$/.test(file);

/** Whether a file only describes an earlier build, and so is no input of the next. */
export const isBuildState = (file: string): boolean => file.endsWith(".tsbuildinfo");

export const isPage = (file: string): boolean => /\.html?$/.test(file);

export const isStyleSheet = (file: string): boolean => /\.(?:p?css|postcss|s[ac]ss|less|styl)$/.test(file);

/** Whether a file belongs to a package's tests: it is named like a test, or is in `test/` or `spec/` of the package. */
export function isTestFile(pkg: Package | undefined, file: string): boolean {
  return (
    /\.(?:test|spec)\.[^/]*$/.test(file) ||
    (pkg !== undefined && /^(?:test|spec)\//.test(file.slice(pkg.rootPath.length + 1)))
  );
}

/** Whether `bun test` runs a file by its name. It takes `cart_test.ts` too, and no helper in `test/`. */
export const isRunByBunTest = (file: string): boolean => /[._](?:test|spec)\.[cm]?[jt]sx?$/.test(file);

const DEVELOPMENT_FOLDER =
  /(?:^|\/)(?:__tests__|__mocks__|__fixtures__)\/|^(?:tests?|spec|e2e|cypress|playwright|scripts|bench|benchmarks?|examples?|fixtures|stories)\//;
const DEVELOPMENT_NAME =
  /\.(?:stories|story|bench|cy|e2e|e2e-spec|test-d|d)\.[^./]+$|^(?:[^/]+\.(?:config|conf|setup|workspace)(?:\.[\w-]+)*|\.[^/]+|(?:[Gg]ulp|[Gg]runt|knex)file|setupTests)\.[cm]?[jt]sx?$/;

/** Whether a file is there to build or test its package, and is not shipped. */
export function isDevelopmentFile(pkg: Package, file: string): boolean {
  const path = file.slice(pkg.rootPath.length + 1);
  return isTestFile(pkg, file) || DEVELOPMENT_FOLDER.test(path) || DEVELOPMENT_NAME.test(path);
}

/** Whether a resolved module is a file of the user's own, as opposed to a built-in, an npm package or mrd. */
export function isProjectModule(path: string): boolean {
  return path.startsWith("/") && !path.includes("/node_modules/") && !isOwnCode(path);
}
