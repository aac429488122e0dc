// Gives the imports and global names that each file uses. Parsing is slow, so results are cached by each file's stamp,
// and a search of its words first rules out a file that cannot refer to another package.

import { statSync } from "node:fs";
import {
  displayPath,
  isRacy,
  isScript,
  isSourceFile,
  MrdError,
  messageOf,
  type Project,
  parseProgram,
  possibleImports,
  readState,
  scannableSource,
  stampOf,
  syntaxFault,
  transpilerFor,
  unreadable,
  writeState,
} from "mrd/plugin";
import manifest from "../package.json";
import type { References } from "./references.ts";
import { findReferences } from "./references.ts";

const FORMAT = `references-2-${manifest.version}`;
const NOTHING: References = { imports: [], globals: [] };

interface State {
  /** A hash of which package owns which global name. */
  owners: string;
  /**
   * "orders/package/orders.ts" => [stamp, references]. Null means that the word search ruled the file out, which holds
   * only for the same `owners`.
   */
  files: Record<string, [string, References | null]>;
}

const WORD = /[\w$\u0080-\uffff]+/g;

/** Whether the file needs parsing: false only if its text can hold no import and no name of another package. */
function mayReachOut(source: string, isForeign: (name: string) => boolean): boolean {
  if (possibleImports(source).some((specifier) => !/^(?:mrd$|bun$|bun:|node:)/.test(specifier))) return true;
  // An escape or a letter outside ASCII could spell a name in another way.
  if (/\\[ux]|[^\0-\x7f]/.test(source)) return true;
  return source.match(WORD)?.some(isForeign) ?? false;
}

function parseReferences(source: string, file: string): References {
  try {
    return findReferences(parseProgram(source, file), source);
  } catch (error) {
    const { line, column = 0 } = (error as { loc?: { line: number; column: number } }).loc ?? {};
    const details = { file, line, column: column + 1, hint: "Fix the file." };
    throw new MrdError("MRD_SYNTAX_ERROR", messageOf(error).replace(/ \(\d+:\d+\)$/, ""), details);
  }
}

function readReferences(file: string, isForeign: (name: string) => boolean): References | null {
  if (!isSourceFile(file) && !isScript(file)) return NOTHING;
  const source = scannableSource(file);
  const isDeclarations = /\.d\.[cm]?ts$/.test(file);
  try {
    // Bun runs the code, so Bun's parser decides what a syntax error is.
    if (!isDeclarations) transpilerFor(file).scan(source);
  } catch (error) {
    throw syntaxFault(file, error);
  }
  return isDeclarations || mayReachOut(source, isForeign) ? parseReferences(source, file) : null;
}

/** Gives files' references, and reads only the files that changed since the last check. */
export class ReferenceReader {
  readonly #file: string;
  readonly #owners: string;
  readonly #known: Map<string, State["files"][string]>;
  readonly #seen = new Set<string>();
  #isDirty = false;

  constructor(project: Project, owners: string) {
    this.#file = `${project.stateDir()}/boundaries`;
    this.#owners = owners;
    const state = readState<State>(this.#file, FORMAT);
    const entries = Object.entries(state?.files ?? {});
    this.#known = new Map(state?.owners === owners ? entries : entries.filter(([, entry]) => entry[1] !== null));
  }

  /** Throws a coded error for a file that cannot be read or parsed. */
  read(file: string, isForeign: (name: string) => boolean): References {
    const path = displayPath(file);
    this.#seen.add(path);
    try {
      const now = Date.now();
      const stats = statSync(file, { throwIfNoEntry: false });
      if (!stats?.isFile()) return NOTHING;
      const stamp = stampOf(stats);
      const known = this.#known.get(path);
      if (known?.[0] === stamp) return known[1] ?? NOTHING;
      const references = readReferences(file, isForeign);
      if (!isRacy(stats, now)) this.#known.set(path, [stamp, references]);
      this.#isDirty = true;
      return references ?? NOTHING;
    } catch (error) {
      throw error instanceof MrdError ? error : unreadable(file, error);
    }
  }

  /** `isWhole` if every package was read, so that files which were not asked for are gone. */
  save(isWhole: boolean): void {
    if (!this.#isDirty) return;
    const files = Object.fromEntries([...this.#known].filter(([path]) => !isWhole || this.#seen.has(path)));
    writeState(this.#file, FORMAT, { owners: this.#owners, files } satisfies State);
  }
}
