// The quick first step of reading references. A search of the text finds too much at worst, such as an import in a
// comment, so a file in which it finds nothing needs no parsing.

import { positionAt } from "@mrd/core";
import type { ImportReference } from "./tree/types.ts";

const GAP = String.raw`(?:\s|/\*[\s\S]*?\*/|//.*\n)*`;
const LITERAL = String.raw`(["'\x60])((?:\\.|(?!\1)[^\\\n])*)\1`;
const CANDIDATE = new RegExp(
  String.raw`\b(?:from|import|(?:import|require|resolve|URL|Worker)${GAP}(?:\?\.)?\()${GAP}${LITERAL}`,
  "g",
);
const COMPUTED = new RegExp(
  String.raw`(?<![\w$])(?:import|require)\s*\((?!${GAP}(?:"[^"\n]*"|'[^'\n]*'|\x60[^\x60$]*\x60)\s*[,)])`,
);
const RELATIVE_TEXT = /["'`](\.\.?\/[^"'`$\n]*)/g;
const REFERENCE = /^\/\/\/\s*<reference\s+(path|types)\s*=\s*(["'])(.+?)\2/gm;

/** `/// <reference path="…" />` is relative even without "./". */
export function tripleSlashImports(source: string): ImportReference[] {
  if (!source.includes("<reference")) return [];
  return [...source.matchAll(REFERENCE)].map((match): ImportReference => {
    const [text, attribute, , value = ""] = match;
    const specifier = attribute === "path" && !/^\.{0,2}\//.test(value) ? `./${value}` : value;
    const end = match.index + text.length;
    const start = end - value.length - 2;
    return {
      specifier,
      kind: "static",
      when: "type",
      isTypeOnly: true,
      ...positionAt(source, start),
      span: [start, end],
      outerSpan: [match.index, end],
    };
  });
}

/** Every specifier that the text may import, or may locate as with `new URL("./a.png", import.meta.url)`. */
export function possibleImports(source: string): string[] {
  const literals = [...source.matchAll(CANDIDATE)].map((match) => match[2] as string);
  return [...new Set([...literals, ...tripleSlashImports(source).map(({ specifier }) => specifier)])];
}

/** If the text imports a computed path, the relative paths that are written in it, of which that path may be made. */
export function computedImportPrefixes(source: string): string[] {
  if (!COMPUTED.test(source)) return [];
  const imported = new Set([...source.matchAll(/\bfrom\s*["'](.+?)["']/g)].map((match) => match[1]));
  return [...new Set([...source.matchAll(RELATIVE_TEXT)].map((match) => match[1] as string))].filter(
    (text) => !imported.has(text),
  );
}

const WORD = /[\w$\u0080-\uffff]+/g;

/** False only if the text can hold no name that `isWanted` accepts. */
export function mayMention(source: string, isWanted: (name: string) => boolean): boolean {
  // An escape or a letter outside ASCII could spell a name in another way.
  if (/\\[ux]|[^\0-\x7f]/.test(source)) return true;
  return source.match(WORD)?.some(isWanted) ?? false;
}
