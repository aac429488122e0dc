// One build, or one run of a dev server, as every bundler's adapter sees it: a text goes in, and a linked text comes out.

import { createRequire } from "node:module";
import { crc32 } from "node:zlib";
import { applyEdits } from "../edits.ts";
import type { Fault, LinkedFile, LinkedOnDisk, ProgramSettings, ProgramSummary } from "../protocol.ts";
import { MrdProcess } from "./mrd-process.ts";
import type { Options } from "./options.ts";

export interface SourceMap {
  version: 3;
  sources: string[];
  sourcesContent: string[];
  names: string[];
  mappings: string;
}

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

/** So many requests are kept waiting, so that mrd links on while the tool compiles. */
const BATCHES_IN_FLIGHT = 4;

function mappingsOf(source: string, { edits, compiled }: LinkedFile): string {
  if (compiled) return compiled.mappings;
  const { default: MagicString } = createRequire(import.meta.url)("./magic-string.js") as typeof import("magic-string");
  const text = new MagicString(source);
  for (const [start, end, code] of edits) {
    if (start === end) text.appendLeft(start, code);
    else text.update(start, end, code);
  }
  return text.generateMap({ hires: "boundary" }).mappings;
}

export class LinkerClient {
  /** The files that have been transformed. */
  readonly files = new Set<string>();
  readonly #process: MrdProcess;
  readonly #opened: () => void;
  readonly #linkedAhead = new Map<string, LinkedOnDisk>();
  /** Each waits for one batch of files that mrd links ahead. Empty once mrd has no more. */
  readonly #batches: (() => LinkedOnDisk[])[] = [];
  #mustRun: Set<string> | undefined;
  #summary: ProgramSummary | undefined;

  /** `started` is a process that was started earlier for the same folder, to save the wait. */
  constructor(options: Options, settings: ProgramSettings, started?: MrdProcess) {
    this.#process = started ?? new MrdProcess(settings.dir, options.env);
    this.#opened = this.#process.send("open", { ...settings, package: options.package, globals: options.globals });
    // One answer for many files is quicker than one for each. A dev server links each file when it is asked for.
    if (settings.entries.length > 0 && !settings.isDevServer)
      for (let count = 0; count < BATCHES_IN_FLIGHT; count++) this.#batches.push(this.#process.send("linkMore"));
  }

  /** Takes batches until `isEnough` says so, or mrd has linked all that the entries reach. */
  #receive(isEnough: () => boolean): void {
    this.#opened();
    while (this.#batches.length > 0 && !isEnough()) {
      const batch = this.#batches[0]?.() ?? [];
      this.#batches.shift();
      for (const each of batch) this.#linkedAhead.set(each[0], each);
      if (batch.length > 0) this.#batches.push(this.#process.send("linkMore"));
    }
  }

  get summary(): ProgramSummary {
    this.#opened();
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

  transform(file: string, source: string): Transformed {
    this.files.add(file);
    this.#receive(() => this.#linkedAhead.has(file));
    const [, checksum, ahead] = this.#linkedAhead.get(file) ?? [];
    const linked = ahead && checksum === crc32(source) ? ahead : this.#process.ask("link", file, source);
    const { edits, compiled, faults, mustRun = false } = linked;
    return {
      code: compiled?.code ?? applyEdits(source, edits),
      isChanged: compiled !== undefined || edits.length > 0,
      mustRun,
      faults,
      map: () => ({
        version: 3,
        sources: [file],
        sourcesContent: [source],
        names: [],
        mappings: mappingsOf(source, linked),
      }),
    };
  }

  /** Has mrd read the disk again. Gives the files that must be transformed again, though their text is the same. */
  refresh(): string[] {
    return this.#process.ask("refresh");
  }

  close(): void {
    this.#process.close();
  }
}
