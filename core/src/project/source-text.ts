import { readFileSync } from "node:fs";
import type jsTokens from "js-tokens";
import type { Token } from "js-tokens";
import { MrdError, type Place } from "../errors/errors.ts";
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

export function lexDefinition(source: string): Iterable<Token> {
  // Loaded here, since only an unusual or faulty definition needs it.
  return (require("js-tokens") as typeof jsTokens)(source);
}

/** The last result of `blankComments`, kept because one file is often searched for many keys. */
let searched: { source: string; code: string } | undefined;

/** The source with each comment blanked out, so that every offset stays the same. It serves to place an error. */
function blankComments(source: string): string {
  const shown = ({ type, value }: Token): string => (type.endsWith("Comment") ? value.replace(/[^\n]/g, " ") : value);
  if (searched?.source !== source) searched = { source, code: Array.from(lexDefinition(source), shown).join("") };
  return searched.code;
}

/** An error if the file has code that is not UTF-8, which Bun would silently read as U+FFFD. Comments do not count. */
export function encodingFault(file: string): MrdError | undefined {
  const source = readSource(file);
  const at = source.includes("\ufffd") ? blankComments(source).indexOf("\ufffd") : -1;
  if (at === -1) return undefined;
  const bytes = readFileSync(file);
  if (bytes.includes("\ufffd") || bytes[0] === 0xff) return undefined;
  const details = { file, ...positionAt(source, at), hint: "Save the file as UTF-8." };
  return new MrdError(
    "MRD_INVALID_ENCODING",
    "This is not valid UTF-8; the file may be in a legacy code page",
    details,
  );
}

function findWord(text: string, word: string, from: number): number | undefined {
  for (let at = text.indexOf(word, from); at !== -1 && word !== ""; at = text.indexOf(word, at + 1)) {
    if (!/[\w$]/.test((text[at - 1] ?? "") + (text[at + word.length] ?? ""))) return at;
  }
  return undefined;
}

/**
 * Where a key is written in a definition file, found by searching for each part of its path in turn. A computed key has
 * no line.
 */
export function placeOfKey(file: string, path: KeyPath, source = readSource(file)): Place {
  const text = blankComments(source);
  let found: number | undefined;
  for (const key of path) {
    const from = found === undefined ? Math.max(0, text.indexOf("export default")) : found + 1;
    if (typeof key === "string") found = findWord(text, key, from) ?? found;
  }
  return found === undefined ? { file } : { file, ...positionAt(text, found) };
}
