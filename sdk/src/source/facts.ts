// The one answer to "which other files does this file name?", for code, components, pages and style sheets.

import { USES_SHORTCUTS } from "@mrd/core";
import { isCodeScript, isComponentFile, isPage, isSourceFile, isStyleSheet } from "./file-kinds.ts";
import { withoutEscapes } from "./lexing/token.ts";
import type { SourceFacts } from "./reading/any-file.ts";

export type { SourceFacts };

/** Code without one of these names no other file. An escape could spell any of them. */
const MAY_NAME_FILE = /import|require|from|resolve|url|worker|mock|<reference|\\u/i;

/** Whether mrd can read what a file of this kind names. */
export function canNameFiles(file: string): boolean {
  return isSourceFile(file) || isComponentFile(file) || isStyleSheet(file) || isPage(file) || isCodeScript(file);
}

/** It never throws. In a text that does not parse, it finds what seems to be imported. */
export function factsIn(text: string, file: string): SourceFacts {
  if (USES_SHORTCUTS && isSourceFile(file) && !MAY_NAME_FILE.test(text)) return {};
  return (require("./reading/any-file.ts") as typeof import("./reading/any-file.ts")).readFacts(text, file);
}

/** The `imports` of some code whose file is not known. */
export function possibleImports(source: string): string[] {
  return [...new Set([".ts", ".tsx"].flatMap((ending) => factsIn(source, `code${ending}`).imports ?? []))];
}

/** The `prefixes` of some code whose file is not known. */
export function computedImportPrefixes(source: string): string[] {
  return [...new Set([".ts", ".tsx"].flatMap((ending) => factsIn(source, `code${ending}`).prefixes ?? []))];
}

/** Every run of letters in a text, with escapes decoded. Each name and each key in its code is among them. */
export function wordsIn(text: string): string[] {
  const words = (each: string): string[] => each.normalize().match(/[\p{ID_Continue}$\u200c\u200d]+/gu) ?? [];
  // A backslash in a comment is no escape, so the text counts as it is written too.
  return text.includes("\\") ? [...words(text), ...words(withoutEscapes(text))] : words(text);
}

/** False only if the text can hold no name that `isWanted` accepts. It decides whether the text needs parsing. */
export function mayMention(source: string, isWanted: (name: string) => boolean): boolean {
  return !USES_SHORTCUTS || wordsIn(source).some(isWanted);
}
