import { MrdError, positionAt, readSource } from "@mrd/core";

/** The parser that finds a mistake is recursive, and a deeper text would overflow its stack. */
const MAX_NESTING = 1000;

/** At least how deep the brackets of a text nest. */
function nestingOf(text: string): number {
  let [depth, deepest] = [0, 0];
  for (const [bracket] of text.matchAll(/[[\]{}]/g)) {
    depth += "[{".includes(bracket) ? 1 : -1;
    deepest = Math.max(deepest, depth);
  }
  return deepest;
}

function syntaxError(file: string, text: string, code: string, allowsComments: boolean): MrdError {
  if (nestingOf(text) > MAX_NESTING)
    return new MrdError(code, "This JSON is nested too deeply to be read", { file, hint: "Fix the file." });
  const { parse, printParseErrorCode } = require("jsonc-parser/lib/esm/main.js") as typeof import("jsonc-parser");
  const errors: import("jsonc-parser").ParseError[] = [];
  parse(text, errors, { disallowComments: !allowsComments, allowTrailingComma: allowsComments });
  const [first] = errors;
  // "CommaExpected" becomes "comma expected".
  const what = first
    ? printParseErrorCode(first.error)
        .replace(/\B[A-Z]/g, " $&")
        .toLowerCase()
    : "it is no object";
  const details = {
    file,
    ...positionAt(text, first?.offset ?? 0),
    hint: "Fix the file. A merge may have left its markers.",
  };
  return new MrdError(code, `This is not valid JSON: ${what}`, details);
}

/** Reads a file that holds one JSON object. A mistake is an error with that code, and with its line. */
export function readJsonObject(file: string, code: string, allowsComments = false): Record<string, unknown> {
  const text = readSource(file);
  try {
    const value: unknown = allowsComments ? Bun.JSONC.parse(text) : JSON.parse(text);
    if (typeof value === "object" && value !== null && !Array.isArray(value)) return value as Record<string, unknown>;
  } catch {
    // The slower parser says where the mistake is.
  }
  throw syntaxError(file, text, code, allowsComments);
}
