// The references of a file on the disk, which may be a component, with the imports in its JSDoc.

import { readSource } from "@mrd/core";
import { isComponentFile, sourceKindOf } from "../file-kinds.ts";
import { codeAt, isMember } from "../lexing/token.ts";
import { blanked, commentsIn, tokensOf } from "../lexing/tokens.ts";
import { jsDocImports } from "../reading/comments.ts";
import type { Block } from "../reading/markup.ts";
import { toImportReference } from "./imports.ts";
import { referencesIn } from "./references.ts";
import type { References } from "./types.ts";

export interface FileReferences extends References {
  /** The types that its JSDoc imports. */
  docImports: References["imports"];
}

/** The dotted names in an expression of a template that start with a capital, as a constant's do. */
function capitalisedNamesIn(text: string, { start, end }: Block): Block[] {
  // The expression may hold a template's own syntax, such as `item in items`, so it is lexed and not parsed.
  const { tokens } = tokensOf(text.slice(start, end), "ts");
  return tokens.flatMap((token, index) => {
    const isKey = codeAt(tokens, index + 1) === ":" && ["{", ","].includes(codeAt(tokens, index - 1));
    if (token.kind !== "name" || !/^\p{Lu}/u.test(token.text) || isMember(tokens, index) || isKey) return [];
    const [dotted = ""] =
      /^[\p{ID_Continue}$]+(?:\.[\p{ID_Start}$_][\p{ID_Continue}$]*)*/u.exec(text.slice(start + token.start, end)) ??
      [];
    return { start: start + token.start, end: start + token.start + dotted.length };
  });
}

/** A component's blocks of code and the names in its template, at their own lines and columns, and the name to parse them under. */
export function codeOfComponent(text: string, file: string): [code: string, parsedAs: string] {
  const { scripts, expressions } = (require("../reading/markup.ts") as typeof import("../reading/markup.ts")).markupOf(
    text,
    file,
  );
  const blocks = [...scripts, ...expressions.flatMap((each) => capitalisedNamesIn(text, each))].sort(
    (a, b) => a.start - b.start,
  );
  let code = "";
  // The semicolon takes the place of the first character after a block, and ends its last statement.
  for (const { start, end } of blocks)
    if (start >= code.length)
      code += `${blanked(text.slice(code.length, start))}${text.slice(start, end)}${text[end] === "\n" ? "" : ";"}`;
  return [code, `${file}.${scripts.find(({ syntax }) => syntax !== "jsx")?.syntax ?? "jsx"}`];
}

/** Throws a coded error if the file does not parse. */
export function referencesInFile(file: string): FileReferences {
  const text = readSource(file);
  const [code, parsedAs] = isComponentFile(file) ? codeOfComponent(text, file) : [text, file];
  const inDocs = code.includes("/**") ? jsDocImports(commentsIn(code, sourceKindOf(parsedAs))) : [];
  return { ...referencesIn(code, parsedAs), docImports: inDocs.map((found) => toImportReference(found, code)) };
}
