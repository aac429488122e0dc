import type { Chunk, Run } from "../contract.ts";

/** How much of a service's output is kept, to be shown again when the user chooses it. */
const MAX_HISTORY_BYTES = 64 * 1024;

/** One service, as the keys see it. It outlives a restart. */
export class Pane {
  readonly run: Run;
  /** `typing` passes its output on unchanged, since the user is talking to it. */
  view: "shown" | "hidden" | "typing" = "shown";
  /** Set while its process runs. */
  terminal: Bun.Terminal | undefined;
  restart: () => Promise<unknown>;
  /** Each chunk with its place in the output of all services. */
  readonly history: { order: number; chunk: Chunk }[] = [];
  #bytes = 0;

  static #chunks = 0;

  constructor(run: Run, restart: () => Promise<unknown>) {
    this.run = run;
    this.restart = restart;
  }

  /** Takes whole lines with their prefix, and gives those to print now. */
  pass(chunks: Iterable<Chunk>): Chunk[] {
    const all = [...chunks];
    for (const chunk of all) {
      this.history.push({ order: Pane.#chunks++, chunk });
      this.#bytes += chunk[1].length;
    }
    while (this.#bytes > MAX_HISTORY_BYTES && this.history.length > 1)
      this.#bytes -= this.history.shift()?.chunk[1].length ?? 0;
    return this.view === "shown" ? all : [];
  }
}
