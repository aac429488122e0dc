import type { ParserPlugin } from "@babel/parser";
import type { Program } from "@babel/types";

/** The syntax tree of a source file. Mistakes that leave the tree whole are passed over: they are the compiler's. */
export function parseProgram(source: string, file: string): Program {
  // Loaded here, since most commands parse nothing.
  const { parse } = require("@babel/parser") as typeof import("@babel/parser");
  const isScript = /\.[cm]?jsx?$/.test(file);
  const attempt = (decorators: ParserPlugin): Program =>
    parse(source, {
      sourceType: "module",
      errorRecovery: true,
      attachComment: false,
      allowReturnOutsideFunction: true,
      allowUndeclaredExports: true,
      plugins: [
        ...(isScript ? [] : [["typescript", { dts: /\.d\.[cm]?ts$/.test(file) }] satisfies ParserPlugin]),
        ...(isScript || file.endsWith(".tsx") ? ["jsx" as const] : []),
        decorators,
        "decoratorAutoAccessors",
        "deferredImportEvaluation",
      ],
    }).program;
  // Only the older decorators go on parameters, and only the standard ones after `export`.
  try {
    return attempt("decorators-legacy");
  } catch {
    return attempt("decorators");
  }
}
