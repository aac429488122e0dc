import { readFileSync } from "node:fs";
import type { Place } from "./errors.ts";
import type { KeyPath } from "./schema.ts";

/** Reads source code as Bun does: UTF-8, or UTF-16 behind a byte-order mark. */
export function readSource(file: string): string {
  const text = readFileSync(file, "utf8");
  if (text[0] === "\ufeff") return text.slice(1);
  if (text[0] !== "\ufffd") return text;
  const bytes = readFileSync(file);
  return bytes[0] === 0xff && bytes[1] === 0xfe ? bytes.toString("utf16le", 2) : text;
}

export function positionAt(text: string, offset: number): { line: number; column: number } {
  let line = 1;
  let start = 0;
  for (let at = text.indexOf("\n"); at !== -1 && at < offset; at = text.indexOf("\n", at + 1)) {
    line++;
    start = at + 1;
  }
  return { line, column: offset - start + 1 };
}

/** Where a key is written in a definition file, found by its words in turn. A computed key has no line. */
export function placeOfKey(file: string, path: KeyPath): Place {
  // Comments are blanked; strings are matched first so that "**/*" opens none.
  const text = readSource(file).replace(/"[^"\n]*"|'[^'\n]*'|\/\/.*|\/\*[\s\S]*?\*\//g, (token) =>
    token[0] === "/" ? token.replace(/[^\n]/g, " ") : token,
  );
  let found: number | undefined;
  for (const key of path) {
    if (typeof key === "number") continue;
    const word = new RegExp(`(?<![\\w$])${RegExp.escape(key)}(?![\\w$])`, "g");
    word.lastIndex = found === undefined ? Math.max(0, text.indexOf("export default")) : found + 1;
    found = word.exec(text)?.index ?? found;
  }
  return found === undefined ? { file } : { file, ...positionAt(text, found) };
}

/** "1 file", "2 files". */
export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
