// Gives the references of files on the disk. `referencesIn` is the rule. This adds two shortcuts, because parsing is slow:
// a search of the text rules out files that need no parsing, and findings are saved until their file changes.

import { statSync } from "node:fs";
import { displayPath, MrdError, unreadable } from "@mrd/core";
import { FileMemo } from "../state/file-memo.ts";
import { isScript, isSourceFile, scannableSource, syntaxFault, transpilerFor } from "./file-kinds.ts";
import { referencesIn } from "./tree/references.ts";
import { mayMention, possibleImports } from "./facts.ts";
import type { References } from "./tree/types.ts";

const FORMAT = "references-3";
const NOTHING: References = { imports: [], globals: [], library: [], locations: [] };
const NO_FILE_OF_THE_PROJECT = /^(?:mrd$|bun$|bun:|node:)/;

/** Null if the text shows that the file can hold no import of a file, and no name that `isWanted` accepts. */
function readIfNeeded(file: string, isWanted: (name: string) => boolean): References | null {
  if (!isSourceFile(file) && !isScript(file)) return null;
  const source = scannableSource(file);
  if (/\.d\.[cm]?ts$/.test(file)) return referencesIn(source, file);
  try {
    // Bun runs the code, so Bun's parser decides what a syntax error is.
    transpilerFor(file).scan(source);
  } catch (error) {
    throw syntaxFault(file, error);
  }
  const mayImport = possibleImports(source).some((specifier) => !NO_FILE_OF_THE_PROJECT.test(specifier));
  return mayImport || mayMention(source, isWanted) ? referencesIn(source, file) : null;
}

export class ReferenceReader {
  readonly #memo: FileMemo<References | null>;

  /**
   * `stateFile` is where findings are saved. `wantedKey` is any text that changes whenever `isWanted` of `read` would
   * give other answers, since a file that was ruled out may then need parsing.
   */
  constructor(stateFile: string, wantedKey: string) {
    this.#memo = new FileMemo(stateFile, `${FORMAT}-${Bun.hash(wantedKey)}`);
  }

  /**
   * A file's references, or none if it imports no file and has no global name that `isWanted` accepts.
   * Throws a coded error for a file that cannot be read or parsed.
   */
  read(file: string, isWanted: (name: string) => boolean): References {
    try {
      const stats = statSync(file, { throwIfNoEntry: false });
      if (!stats?.isFile()) return NOTHING;
      const [, references] = this.#memo.of(displayPath(file), stats, () => readIfNeeded(file, isWanted));
      return references ?? NOTHING;
    } catch (error) {
      throw error instanceof MrdError ? error : unreadable(file, error);
    }
  }

  save(): void {
    this.#memo.save();
  }
}
