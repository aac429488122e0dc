// The one store of what mrd has found in files. Reading and parsing are slow, so each answer about a file is kept in
// .mrd/sources until that file changes. Any command may then use what another has found.

import { type Stats, statSync } from "node:fs";
import { basename, dirname } from "node:path";
import { displayPath, MrdError, USES_SHORTCUTS, unreadable } from "@mrd/core";
import { FileMemo } from "../state/file-memo.ts";
import { scannableSource, syntaxFault, transpilerFor } from "../typescript/transpiler.ts";
import { factsIn, wordsIn } from "./facts.ts";
import { isComponentFile, isDeclarationFile, isScript, isSourceFile } from "./file-kinds.ts";
import { type FileReferences, referencesInFile } from "./tree/file-references.ts";

/** The answers to a question are spread over this many files by folder, so that one edit reads and writes few. */
const SHARDS = 32;
const NOTHING: FileReferences = { imports: [], globals: [], library: [], locations: [], docImports: [] };
const NO_FILE_OF_THE_PROJECT = /^(?:mrd$|bun$|bun:|node:)/;

/** Something that can be asked of a file. Its answer is plain data, and follows from the file's text and name alone. */
export interface Question<T> {
  name: string;
  /** Any text that changes whenever the same file would get another answer. */
  settings?: string;
  answer(file: string, stats: Stats): T;
}

const REFERENCES: Question<FileReferences> = { name: "references", answer: referencesInFile };

/** The wanted names that a file may use, or true if it needs parsing whichever are wanted. Throws at a syntax error. */
function mentionsIn(file: string, isWanted: (name: string) => boolean): string[] | true {
  if (isComponentFile(file) || isDeclarationFile(file)) return true;
  if (!isSourceFile(file) && !isScript(file)) return [];
  const source = scannableSource(file);
  try {
    transpilerFor(file).scan(source);
  } catch (error) {
    throw syntaxFault(file, error);
  }
  if (factsIn(source, file).imports?.some((specifier) => !NO_FILE_OF_THE_PROJECT.test(specifier))) return true;
  return !USES_SHORTCUTS || [...new Set(wordsIn(source))].filter(isWanted);
}

export class SourceStore {
  readonly #dir: string;
  /** "references-7" => the answers to that question in that shard */
  readonly #shards = new Map<string, FileMemo<unknown>>();

  constructor(stateDir: string) {
    this.#dir = `${stateDir}/sources`;
  }

  /** `stats` are those of the file, taken just now. */
  ask<T>({ name, settings = "", answer }: Question<T>, file: string, stats: Stats): T {
    const path = displayPath(file);
    const shard = `${name}-${Bun.hash.crc32(path.slice(0, path.lastIndexOf("/") + 1)) % SHARDS}`;
    const memo = this.#shards.getOrInsertComputed(
      shard,
      () => new FileMemo(`${this.#dir}/${shard}`, Bun.hash(settings).toString(36), SHARDS),
    );
    return memo.of(path, stats, () => answer(file, stats))[1] as T;
  }

  /**
   * Gives a function that reads a file's references, or none if the file imports no file and uses none of `names` that
   * `isWanted` accepts. That function throws a coded error for a file that cannot be read or parsed.
   */
  referenceReader(names: Iterable<string>): (file: string, isWanted?: (name: string) => boolean) => FileReferences {
    const all = new Set(names);
    const answer = (file: string): string[] | true => mentionsIn(file, (name) => all.has(name));
    const question = { name: "mentions", settings: [...all].sort().join(), answer };
    return (file, isWanted = () => true) => this.referencesIfMentioned(question, file, isWanted);
  }

  /** @internal */
  referencesIfMentioned(
    mentions: Question<string[] | true>,
    file: string,
    isWanted: (name: string) => boolean,
  ): FileReferences {
    try {
      const stats = statSync(file, { throwIfNoEntry: false });
      if (!stats?.isFile()) return NOTHING;
      const names = this.ask(mentions, file, stats);
      return names === true || names.some(isWanted) ? this.ask(REFERENCES, file, stats) : NOTHING;
    } catch (error) {
      throw error instanceof MrdError ? error : unreadable(file, error);
    }
  }

  save(): void {
    for (const memo of this.#shards.values()) memo.save();
  }
}

/** As `SourceStore.referenceReader`, for a caller that has a test for the wanted names and no list of them. */
export class ReferenceReader {
  readonly #store: SourceStore;
  readonly #question: Pick<Question<unknown>, "name" | "settings">;

  /** Findings are saved beside `stateFile`. `wantedKey` is any text that changes whenever `isWanted` of `read` does. */
  constructor(stateFile: string, wantedKey: string) {
    this.#store = new SourceStore(dirname(stateFile));
    this.#question = { name: `mentions-${basename(stateFile)}`, settings: wantedKey };
  }

  read(file: string, isWanted: (name: string) => boolean): FileReferences {
    const question = { ...this.#question, answer: () => mentionsIn(file, isWanted) };
    return this.#store.referencesIfMentioned(question, file, isWanted);
  }

  save(): void {
    this.#store.save();
  }
}
