// The references of a file on the disk, which may be a component, with the imports in its JSDoc.

import { readSource } from "@mrd/core";
import { isComponentFile, sourceKindOf } from "../file-kinds.ts";
import { blanked, commentsIn } from "../lexing/tokens.ts";
import { jsDocImports } from "../reading/comments.ts";
import { toImportReference } from "./imports.ts";
import { referencesIn } from "./references.ts";
import type { References } from "./types.ts";

export interface FileReferences extends References {
  /** The types that its JSDoc imports. */
  docImports: References["imports"];
}

/** A component's blocks of code at their own lines and columns, and the name to parse them under. */
function codeOfComponent(text: string, file: string): [code: string, parsedAs: string] {
  const { scripts } = (require("../reading/markup.ts") as typeof import("../reading/markup.ts")).markupOf(text, file);
  let code = "";
  // The semicolon takes the place of the first character after a block, and ends its last statement.
  for (const { start, end } of scripts)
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
