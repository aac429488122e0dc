import type { Chunk, Run } from "../contract.ts";
import type { RunEnding } from "../execute/ending.ts";
import type { Cancellation } from "../execute/execution.ts";
import { EXIT_TIMEOUT } from "../execute/signals.ts";
import { serviceOptionsOf } from "../plan/steps.ts";
import { ReadinessCheck } from "./readiness.ts";

const DEFAULT_TIMEOUT_MS = 60_000;

export type ServiceState = "starting" | "ready" | "stopping" | "stopped" | "failed";

/** Runs a service's process to its end. */
export type Launch = (cancelled: AbortSignal, onOutput: (chunk: Chunk) => void) => Promise<RunEnding>;

/** One start of a service: from its launch, through being ready, to its end. */
export class Service {
  readonly run: Run;
  readonly #check: ReadinessCheck;
  readonly #cancel = new AbortController();
  readonly #ready = Promise.withResolvers<boolean>();
  readonly #ended = Promise.withResolvers<void>();
  readonly #onChange: () => void;
  #state: ServiceState = "starting";

  constructor(run: Run, onChange: () => void) {
    this.run = run;
    this.#check = new ReadinessCheck(serviceOptionsOf(run).ready);
    this.#onChange = onChange;
  }

  get state(): ServiceState {
    return this.#state;
  }

  get isAlive(): boolean {
    return this.#state !== "stopped" && this.#state !== "failed";
  }

  get address(): string | undefined {
    return this.#check.address;
  }

  /** Resolves to false if it ends without having been ready, unless it may end and has ended well. */
  get ready(): Promise<boolean> {
    return this.#ready.promise;
  }

  get ended(): Promise<void> {
    return this.#ended.promise;
  }

  #enter(state: ServiceState): void {
    this.#state = state;
    this.#onChange();
  }

  #cancelWith(cancellation: Cancellation): void {
    if (this.#state !== "starting" && this.#state !== "ready") return;
    this.#enter("stopping");
    this.#cancel.abort(cancellation);
  }

  /** Ends it. That counts as a pass, unless a `reason` is given. */
  stop(signal: NodeJS.Signals, reason?: string): Promise<void> {
    this.#cancelWith({ signal, ending: reason === undefined ? { exitCode: 0 } : { exitCode: 1, reason } });
    return this.ended;
  }

  async #awaitReadiness(): Promise<void> {
    await this.#check.wait(() => this.#state !== "starting");
    if (this.#state !== "starting") return;
    this.#enter("ready");
    this.#ready.resolve(true);
  }

  /** Launches it, and gives how it ended. `isInterrupted` tells whether mrd has been told to stop. */
  async execute(launch: Launch, isInterrupted: () => boolean): Promise<RunEnding> {
    const check = this.#check;
    // Otherwise a server that was left from earlier would pass for this one.
    if (await check.answers()) return { exitCode: 1, reason: `another program answers at ${check.address} already` };
    const { timeout = DEFAULT_TIMEOUT_MS } = serviceOptionsOf(this.run);
    const timer = setTimeout(() => {
      const ending = { exitCode: EXIT_TIMEOUT, reason: `not ready after ${timeout} ms: ${check.obstacle}` };
      if (this.#state === "starting") this.#cancelWith({ signal: "SIGTERM", ending });
    }, timeout);
    const ended = launch(this.#cancel.signal, (chunk) => check.read(chunk));
    void this.#awaitReadiness();
    const ending = await ended.finally(() => clearTimeout(timer));
    if (this.#state === "stopping") return ending;
    if (isInterrupted()) return { exitCode: 0 };
    if (this.run.isParallel || (this.run.mayEnd && ending.exitCode === 0)) return ending;
    const when = this.#state === "ready" ? "the service ended" : "the service ended before it was ready";
    return { exitCode: ending.exitCode || 1, reason: `${when} (${ending.reason ?? `exit code ${ending.exitCode}`})` };
  }

  /** Call it once its output is printed and its result recorded. */
  markEnded(hasFailed: boolean): void {
    this.#enter(hasFailed ? "failed" : "stopped");
    this.#ready.resolve(!hasFailed && this.run.mayEnd === true);
    this.#ended.resolve();
  }
}
