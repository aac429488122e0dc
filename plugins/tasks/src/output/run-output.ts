import type { Project } from "mrd/plugin";
import { filteredMessage, paint, wantsColour } from "mrd/plugin";
import type { Chunk, OutputMode, Run, Status } from "../contract.ts";
import type { Pane } from "../keys/pane.ts";
import { isService, serviceOptionsOf } from "../plan/steps.ts";
import { isEmpty } from "./chunks.ts";
import { colourOf } from "./colours.ts";
import { folded } from "./github.ts";
import { OutputBuffer } from "./output-buffer.ts";
import { Prefixer } from "./prefixer.ts";
import type { OutputFds, Printer } from "./printer.ts";
import { forDisplay, TerminalLog } from "./terminal-log.ts";

/** `direct` is for a run that has the terminal to itself, whose output is passed on as it comes. */
export type Mode = OutputMode | "direct";

/** Where a run that is being executed prints. */
export interface OutputSink {
  readonly outputFds: OutputFds;
  /** Whether it may write to `outputFds` itself. Otherwise all goes through `write`. */
  readonly isDirect: boolean;
  /** Whether the two streams may be captured as one, which keeps their order exact. */
  readonly isMerged: boolean;
  readonly hasStdin: boolean;
  /** Set for a service that the terminal's keys can reach. */
  readonly pane?: Pane | undefined;
  /** Whether what it writes to a stream ends up on a terminal that shows colours. */
  reachesTerminal(stream: 1 | 2): boolean;
  /** Says that the run has been given a terminal for a stream. */
  useTerminal(stream: 1 | 2): void;
  /** Callers must await it, so that a fast task cannot fill the memory. */
  write(chunk: Chunk): Promise<void>;
}

export interface RunOutputOptions {
  mode: Mode;
  printer: Printer;
  project: Project;
  hasStdin: boolean;
  pane?: Pane | undefined;
}

/** The line that announces a run. */
export interface Header {
  print(): void;
  text(): string;
}

/** How long the lines of a tool that redraws are held back, where output is shown as it comes. */
const REDRAW_HOLD_MS = 1500;
const TAIL_BYTES = 2048;
const TAIL_LINES = 8;

/** One run's output on its way to the printer. */
export class RunOutput implements OutputSink {
  readonly outputFds: OutputFds;
  readonly isDirect: boolean;
  readonly isMerged: boolean;
  readonly hasStdin: boolean;
  readonly pane: Pane | undefined;
  /** Holds the output if the mode needs it later, or if the task is cached. */
  readonly buffer: OutputBuffer;
  /** Sees each chunk as it comes. */
  onChunk: ((chunk: Chunk) => void) | undefined;
  readonly #run: Run;
  readonly #mode: Mode;
  readonly #printer: Printer;
  /** Whether the output is shown as it comes. */
  readonly #isLive: boolean;
  readonly #isKept: boolean;
  readonly #prefixers: Record<1 | 2, Prefixer> | undefined;
  readonly #terminalLogs = new Map<1 | 2, TerminalLog>();
  #holdTimer: Timer | undefined;
  #tail: Buffer = Buffer.alloc(0);

  constructor(run: Run, { mode, printer, project, hasStdin, pane }: RunOutputOptions) {
    const isRecorded = Boolean(run.definition.cache || run.keepsOutput);
    this.#run = run;
    this.#mode = mode;
    this.#printer = printer;
    this.#isLive = (mode === "direct" || mode === "prefixed") && this.#shows("passed");
    this.#isKept = isRecorded || (!this.#isLive && mode !== "none");
    this.outputFds = printer.outputFds;
    this.isDirect = mode === "direct" && this.#isLive && !isRecorded && !("log" in (serviceOptionsOf(run).ready ?? {}));
    this.isMerged = printer.isMerged && !isRecorded;
    this.hasStdin = hasStdin;
    this.pane = pane;
    this.buffer = new OutputBuffer(project);
    const prefixerFor = (stream: 1 | 2): Prefixer => {
      const prefix = filteredMessage(`${run.label} |`);
      return new Prefixer(stream, `${isService(run) ? paint(colourOf(run), prefix, this.#fdOf(stream)) : prefix} `);
    };
    if (mode === "prefixed") this.#prefixers = { 1: prefixerFor(1), 2: prefixerFor(2) };
  }

  #fdOf(stream: 1 | 2): number {
    return stream === 1 ? this.outputFds.stdout : this.outputFds.stderr;
  }

  /** Whether the task's `outputLogs` lets the output of a run with this status be shown. */
  #shows(status: Status): boolean {
    const { outputLogs = "full", interactive } = this.#run.definition;
    if (outputLogs === "full" || interactive) return true;
    return outputLogs === "new-only" ? status !== "cached" : outputLogs === "errors-only" && status === "failed";
  }

  reachesTerminal(stream: 1 | 2): boolean {
    return this.#mode !== "none" && wantsColour(this.#fdOf(stream));
  }

  useTerminal(stream: 1 | 2): void {
    this.#terminalLogs.set(stream, new TerminalLog(stream));
  }

  *#displayed(chunks: Iterable<Chunk>): Generator<Chunk> {
    for (const chunk of forDisplay(chunks, (stream) => wantsColour(this.#fdOf(stream))))
      yield* this.#prefixers ? this.#prefixers[chunk[0]].add(chunk[1]) : [chunk];
  }

  /** Prints the run's header, in the modes that show output as it comes. In the others `finish` prints it. */
  async begin(header: Header): Promise<void> {
    if (this.#isLive) await this.#printer.print([], header.print);
  }

  /** Keeps some of the log, and shows it unless the terminal has had it as it came. */
  async #addToLog(chunks: readonly Chunk[], isShown = false): Promise<void> {
    if (this.#isKept) for (const chunk of chunks) this.buffer.add(chunk);
    for (const [, bytes] of chunks)
      this.#tail = Buffer.concat([this.#tail, bytes.subarray(-TAIL_BYTES)]).subarray(-TAIL_BYTES);
    if (!this.#isLive || isShown || chunks.length === 0) return;
    await this.#printer.print(this.pane?.pass(this.#displayed(chunks)) ?? this.#displayed(chunks));
  }

  /** The end of its log, for the summary of a failure. Empty if the user has asked not to see that log, or has just seen it. */
  lastLines(): string[] {
    if (this.#mode === "direct" || this.#mode === "none" || !this.#shows("failed")) return [];
    const lines = Bun.stripANSI(this.#tail.toString()).split(/\r*\n/);
    // The first line may have lost its start.
    return lines
      .slice(Number(this.#tail.length === TAIL_BYTES))
      .filter((line) => line.trim() !== "")
      .slice(-TAIL_LINES);
  }

  async write(chunk: Chunk): Promise<void> {
    this.onChunk?.(chunk);
    const log = this.#terminalLogs.get(chunk[0]);
    if (!log) return this.#addToLog([chunk]);
    log.write(chunk[1]);
    if (this.#isLive && this.#mode === "direct") {
      await this.#addToLog(log.takeSettled(), true);
      return this.#printer.print([chunk]);
    }
    if (this.pane?.view === "typing") await this.#printer.print([chunk]);
    const isHeld = log.hasRedrawn || !this.#isLive;
    if (isHeld && this.#isLive) {
      clearTimeout(this.#holdTimer);
      const release = (): Promise<void> =>
        this.#addToLog([...this.#terminalLogs.values()].flatMap((each) => each.takeLines()));
      this.#holdTimer = setTimeout(() => release().catch(() => {}), REDRAW_HOLD_MS).unref();
    }
    return this.#addToLog(isHeld ? log.takeSettled() : log.takeLines());
  }

  /** Prints the output that was held back. `replay` is a cached run's output, which is printed in its place. */
  async finish(header: Header, status: Status, replay: Iterable<Chunk> | undefined): Promise<void> {
    const [mode, printer] = [this.#mode, this.#printer];
    clearTimeout(this.#holdTimer);
    for (const log of this.#terminalLogs.values()) await this.#addToLog(log.end(), mode === "direct");
    const kept = replay ?? (this.#isLive ? [] : this.buffer);
    const held = this.#shows(status) && !isEmpty(kept) ? this.#displayed(kept) : [];
    if (this.#isLive) {
      if (replay) await printer.print(held);
    } else if (mode === "github" && status !== "failed") await printer.print(folded(header.text(), held), () => {});
    else if (mode !== "none" && (mode !== "errors" || status === "failed")) await printer.print(held, header.print);
    if (this.#prefixers) await printer.print([...this.#prefixers[1].end(), ...this.#prefixers[2].end()]);
  }
}
