// One build, or one run of a dev server, as every bundler's adapter sees it: a text goes in, and a linked text comes out.

import { createHash } from "node:crypto";
import { createRequire } from "node:module";
import zlib from "node:zlib";
import { applyEdits } from "../edits.ts";
import type { Fault, LinkedFile, LinkedOnDisk, ProgramSettings, ProgramSummary } from "../protocol.ts";
import { MrdProcess } from "./mrd-process.ts";
import type { Options } from "./options.ts";
import type { SourceMap } from "./source-maps.ts";

export interface Transformed {
  code: string;
  /** Whether the code differs from the source. */
  isChanged: boolean;
  mustRun: boolean;
  faults: Fault[];
  map(): SourceMap;
}

/** The files that a bundler compiles itself, and those whose script another plugin first takes out. */
export const SOURCE_FILES = /\.(?:[cm]?[jt]s|[jt]sx)$/;
export const FILES_WITH_SCRIPTS = /\.(?:vue|svelte|astro|mdx)$/;

/** A text that changes whenever a file is linked in another way, for the key of a tool's own cache. */
export function fingerprintOf({ code, mustRun, faults }: Transformed): string {
  return createHash("sha1")
    .update(JSON.stringify([code, mustRun, faults]))
    .digest("hex");
}

/** So many requests are kept waiting, so that mrd links on while the tool compiles. */
const BATCHES_IN_FLIGHT = 4;

export const sourceMaps = (): typeof import("./source-maps.ts") => createRequire(import.meta.url)("./source-maps.js");

function mapOf(file: string, source: string, { edits, compiled }: LinkedFile): SourceMap {
  const ofEdits = sourceMaps().mapOfEdits(file, source, edits);
  return compiled ? sourceMaps().chain({ mappings: compiled.mappings }, ofEdits) : ofEdits;
}

export class LinkerClient {
  /** The files that have been transformed. */
  readonly files = new Set<string>();
  readonly #options: Options;
  readonly #settings: ProgramSettings;
  #connection: { process: MrdProcess; opened: () => void } | undefined;
  readonly #linkedAhead = new Map<string, LinkedOnDisk>();
  /** Each waits for one batch of files that mrd links ahead. Empty once mrd has no more. */
  readonly #batches: (() => LinkedOnDisk[])[] = [];
  #mustRun: Set<string> | undefined;
  #cnames: Set<string> | undefined;
  #summary: ProgramSummary | undefined;

  /** `started` is a process that was started earlier for the same folder, to save the wait. */
  constructor(options: Options, settings: ProgramSettings, started?: MrdProcess) {
    this.#options = options;
    this.#settings = settings;
    const { process } = this.#connect(started);
    // One answer for many files is quicker than one for each. A dev server links each file when it is asked for.
    if (settings.entries.length > 0 && !settings.isDevServer)
      for (let count = 0; count < BATCHES_IN_FLIGHT; count++) this.#batches.push(process.send("linkMore"));
  }

  #connect(process = new MrdProcess(this.#settings.dir, this.#options.env)): {
    process: MrdProcess;
    opened: () => void;
  } {
    const { package: name, globals } = this.#options;
    this.#connection = { process, opened: process.send("open", { ...this.#settings, package: name, globals }) };
    return this.#connection;
  }

  /** A question after `close` starts mrd again, since a tool may write one output after it has closed another. */
  get #process(): MrdProcess {
    const { process, opened } = this.#connection ?? this.#connect();
    opened();
    return process;
  }

  /** Takes batches until `isEnough` says so, or mrd has linked all that the entries reach. */
  #receive(isEnough: () => boolean): void {
    this.#connection?.opened();
    while (this.#batches.length > 0 && !isEnough()) {
      const batch = this.#batches[0]?.() ?? [];
      this.#batches.shift();
      for (const each of batch) this.#linkedAhead.set(each[0], each);
      if (batch.length > 0) this.#batches.push(this.#process.send("linkMore"));
    }
  }

  get summary(): ProgramSummary {
    this.#summary ??= this.#process.ask("summary");
    return this.#summary;
  }

  variables(): Record<string, string> {
    return this.#process.ask("variables");
  }

  /** The files that a bundler must not drop, as far as they are known before it comes to them. */
  get filesThatMustRun(): ReadonlySet<string> {
    this.#receive(() => false);
    this.#mustRun ??= new Set([
      ...this.summary.entrypoints,
      ...[...this.#linkedAhead.values()].flatMap(([file, , linked]) => (linked.mustRun ? file : [])),
    ]);
    return this.#mustRun;
  }

  /** Whether a text has a word that is the name of a global constant. */
  mayNameConstant(text: string): boolean {
    this.#cnames ??= new Set(this.summary.cnames);
    const cnames = this.#cnames;
    return cnames.size > 0 && text.matchAll(/[\p{ID_Continue}$]+/gu).some(([word]) => cnames.has(word));
  }

  /** The faults of one file of the build's finished output. */
  checkOutput(name: string, code: string): Fault[] {
    return /\.[cm]?js$/.test(name.replace(/\?.*/, "")) ? this.#process.ask("checkOutput", name, code) : [];
  }

  compilerOptions(file: string): object {
    return this.#process.ask("compilerOptions", file);
  }

  namedBy(file: string): string[] {
    return this.#process.ask("namedBy", file);
  }

  /** `isDerived` says that the text is not the file's own module, but another that the tool has made of the file. */
  transform(file: string, source: string, isDerived = false): Transformed {
    this.files.add(file);
    this.#receive(() => this.#linkedAhead.has(file));
    const [, checksum, ahead] = (isDerived ? undefined : this.#linkedAhead.get(file)) ?? [];
    const linked =
      ahead && checksum === zlib.crc32(source) ? ahead : this.#process.ask("link", file, source, isDerived);
    const { edits, compiled, faults, mustRun = false } = linked;
    return {
      code: compiled?.code ?? applyEdits(source, edits),
      isChanged: compiled !== undefined || edits.length > 0,
      mustRun,
      faults,
      map: () => mapOf(file, source, linked),
    };
  }

  /** Has mrd read the disk again. Gives the files that must be transformed again, though their text is the same. */
  refresh(): string[] {
    this.#summary = this.#cnames = undefined;
    return this.#process.ask("refresh");
  }

  close(): void {
    this.#connection?.process.close();
    this.#connection = undefined;
    this.#batches.length = 0;
  }
}
