import type { Pane } from "../keys/pane.ts";
import type { OutputSink } from "../output/run-output.ts";
import { terminalSize } from "../output/terminal-log.ts";

const LAST_OUTPUT_MS = 200;

/** A pseudo-terminal of a service's own. Its output goes to the run's sink, and its pane can type into it. */
export class PaneTerminal {
  readonly options: Bun.TerminalOptions;
  /** A pager would wait for keys while the service does not have them. */
  readonly variables = { PAGER: "cat", GIT_PAGER: "cat" };
  readonly #pane: Pane;
  readonly #closed = Promise.withResolvers<void>();
  #written: Promise<unknown> = Promise.resolve();

  constructor(pane: Pane, sink: OutputSink) {
    const { columns: cols, rows } = terminalSize();
    this.#pane = pane;
    sink.useTerminal(1);
    this.options = {
      cols,
      rows,
      data: (_, bytes) => {
        const copy = new Uint8Array(bytes);
        this.#written = this.#written.then(() => sink.write([1, copy]));
      },
      exit: () => this.#closed.resolve(),
    };
  }

  attach(terminal: Bun.Terminal): void {
    this.#pane.terminal = terminal;
  }

  /** Call it when the run's processes have ended. */
  async drain(): Promise<void> {
    const { terminal } = this.#pane;
    this.#pane.terminal = undefined;
    const timer = setTimeout(this.#closed.resolve, terminal ? LAST_OUTPUT_MS : 0);
    await this.#closed.promise;
    clearTimeout(timer);
    terminal?.close();
    await this.#written;
  }
}
