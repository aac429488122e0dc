// Bun's own transpiler. Bun runs the code, so it decides what a syntax error is.

import { MrdError, messageOf, readSource, syntaxErrorOf } from "@mrd/core";
import { sourceKindOf } from "../source/file-kinds.ts";
import type { Syntax } from "../source/lexing/token.ts";

/** For `define` of a Bun.Transpiler, which otherwise replaces the variable with a constant. */
export const KEEP_NODE_ENV = { "process.env.NODE_ENV": "process.env.NODE_ENV" };

const transpilers = new Map<Syntax, Bun.Transpiler>();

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
  const details = { file, line, column, hint: "Fix the file.", exitCode: 1 } as const;
  return new MrdError("MRD_SYNTAX_ERROR", messageOf(error), details);
}
