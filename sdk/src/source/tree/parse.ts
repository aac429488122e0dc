import type { ParserPlugin } from "@babel/parser";
import type { File, Program } from "@babel/types";
import { isDeclarationFile, sourceKindOf } from "../file-kinds.ts";
import type { Syntax } from "../lexing/token.ts";

export interface ParsedToken {
  /** A comment's is a string. */
  type: string | { label: string; keyword?: string | undefined };
  start: number;
  end: number;
}

/** Mistakes that leave the tree whole are passed over: they are the compiler's. */
function parseText(source: string, syntax: Syntax, { dts = false, tokens = false }): File {
  // Loaded here, since most commands parse nothing.
  const { parse } = require("@babel/parser") as typeof import("@babel/parser");
  const attempt = (decorators: ParserPlugin): File =>
    parse(source, {
      sourceType: "module",
      errorRecovery: true,
      attachComment: false,
      allowReturnOutsideFunction: true,
      allowUndeclaredExports: true,
      tokens,
      plugins: [
        ...(syntax === "jsx" ? [] : [["typescript", { dts }] satisfies ParserPlugin]),
        ...(syntax === "ts" ? [] : ["jsx" as const]),
        decorators,
        "decoratorAutoAccessors",
        "deferredImportEvaluation",
      ],
    });
  // Only the older decorators go on parameters, and only the standard ones after `export`.
  try {
    return attempt("decorators-legacy");
  } catch {
    return attempt("decorators");
  }
}

/** The syntax tree of a source file. */
export function parseProgram(source: string, file: string): Program {
  return parseText(source, sourceKindOf(file), { dts: isDeclarationFile(file) }).program;
}

export function parseTokens(source: string, syntax: Syntax): ParsedToken[] {
  return parseText(source, syntax, { tokens: true }).tokens as ParsedToken[];
}
