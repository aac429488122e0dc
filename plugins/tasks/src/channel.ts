import type { Project } from "@mrd/core";
import { Prefixer } from "./prefixer.ts";
import type { Outlets, Printer } from "./printer.ts";
import type { Chunk, OutputMode, Run } from "./run.ts";
import { Spool } from "./spool.ts";

/** `direct` is for a single run, whose output is passed on as it comes. */
export type Mode = OutputMode | "direct";

/** Where a run that is being executed prints. */
export interface Sink {
  readonly outlets: Outlets;
  /** Whether it may write to `outlets` itself. Otherwise all goes through `write`. */
  readonly isDirect: boolean;
  /** Whether the two streams may be captured as one, which keeps their order exact. */
  readonly isMerged: boolean;
  readonly hasStdin: boolean;
  /** Await it: that is what keeps memory bounded. */
  write(chunk: Chunk): Promise<void>;
}

function* prefixed(chunks: Iterable<Chunk>, prefixers: Record<1 | 2, Prefixer>): Generator<Chunk> {
  for (const [stream, bytes] of chunks) yield* prefixers[stream].add(bytes);
}

/** One run's output on its way to the printer. */
export class Channel implements Sink {
  readonly outlets: Outlets;
  readonly isDirect: boolean;
  readonly isMerged: boolean;
  readonly hasStdin: boolean;
  /** Holds the output if the mode needs it later, or if the task is cached. */
  readonly spool: Spool;
  readonly #mode: Mode;
  readonly #printer: Printer;
  readonly #keeps: boolean;
  readonly #prefixers: Record<1 | 2, Prefixer> | undefined;

  constructor(run: Run, options: { mode: Mode; printer: Printer; project: Project; isAlone: boolean }) {
    const { mode, printer } = options;
    const isRecorded = Boolean(run.definition.cache);
    this.outlets = printer.outlets;
    this.isDirect = mode === "direct" && !isRecorded;
    this.isMerged = printer.isMerged && !isRecorded;
    this.hasStdin = options.isAlone;
    this.spool = new Spool(options.project);
    this.#mode = mode;
    this.#printer = printer;
    this.#keeps = isRecorded || mode === "grouped" || mode === "errors";
    const prefix = `${run.label} | `;
    if (mode === "prefixed") this.#prefixers = { 1: new Prefixer(1, prefix), 2: new Prefixer(2, prefix) };
  }

  get #isLive(): boolean {
    return this.#mode === "direct" || this.#mode === "prefixed";
  }

  #passOn(chunks: Iterable<Chunk>): Promise<void> {
    return this.#printer.print(this.#prefixers ? prefixed(chunks, this.#prefixers) : chunks);
  }

  /** `header` is called now if output is passed on as it comes, else by `finish`. */
  async begin(header: () => void): Promise<void> {
    if (this.#isLive) await this.#printer.print([], header);
  }

  async write(chunk: Chunk): Promise<void> {
    if (this.#keeps) this.spool.add(chunk);
    if (this.#isLive) await this.#passOn([chunk]);
  }

  /** Prints what is left. `replay` stands in for the output of a run that was not executed. */
  async finish(header: () => void, failed: boolean, replay: Iterable<Chunk> | undefined): Promise<void> {
    if (this.#mode === "grouped" || (this.#mode === "errors" && failed))
      await this.#printer.print(replay ?? this.spool, header);
    if (replay && this.#isLive) await this.#passOn(replay);
    if (this.#prefixers) await this.#printer.print([...this.#prefixers[1].end(), ...this.#prefixers[2].end()]);
  }
}
