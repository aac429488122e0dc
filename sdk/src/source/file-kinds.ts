import { extname } from "node:path";
import { isOwnCode, MrdError, messageOf, readSource, statIfExists, syntaxErrorOf } from "@mrd/core";

type SourceKind = "ts" | "tsx" | "jsx";

const KINDS: Readonly<Record<string, SourceKind>> = {
  ".ts": "ts",
  ".mts": "ts",
  ".cts": "ts",
  ".tsx": "tsx",
  ".js": "jsx",
  ".jsx": "jsx",
  ".mjs": "jsx",
  ".cjs": "jsx",
};

/** A larger file without an extension is a compiled program. */
const MAX_SCRIPT_BYTES = 1024 * 1024;

/** For `define` of a Bun.Transpiler, which otherwise replaces the variable with a constant. */
export const KEEP_NODE_ENV = { "process.env.NODE_ENV": "process.env.NODE_ENV" };

const transpilers = new Map<SourceKind, Bun.Transpiler>();

export function isSourceFile(file: string): boolean {
  return Object.hasOwn(KINDS, extname(file));
}

/** Whether a file without an extension is run by mrd or Bun. */
export function isScript(file: string): boolean {
  const stats = extname(file) === "" ? statIfExists(file) : undefined;
  return stats?.isFile() === true && stats.size <= MAX_SCRIPT_BYTES && /^#!.*\b(?:mrd|bun)\b/.test(readSource(file));
}

/** How a file is parsed. A script without an extension is TypeScript, and JavaScript may hold JSX. */
export function sourceKindOf(file: string): SourceKind {
  return KINDS[extname(file)] ?? "ts";
}

export function transpilerFor(file: string): Bun.Transpiler {
  return transpilers.getOrInsertComputed(sourceKindOf(file), (loader) => new Bun.Transpiler({ loader }));
}

/** A file's code as the transpiler's scanners take it: they refuse a shebang. */
export function scannableSource(file: string): string {
  return readSource(file).replace(/^#!/, "//");
}

/** A failure to scan `file`, as a coded error. */
export function syntaxFault(file: string, error: unknown): MrdError {
  const { line, column } = syntaxErrorOf(error)?.position ?? {};
  return new MrdError("MRD_SYNTAX_ERROR", messageOf(error), {
    file,
    line,
    column,
    hint: "Fix the file.",
    exitCode: 1,
  });
}

/** Whether a resolved module is a file of the user's own, as opposed to a built-in, an npm package or mrd. */
export function isProjectModule(path: string): boolean {
  return path.startsWith("/") && !path.includes("/node_modules/") && !isOwnCode(path);
}
