import { isTerminal, writeAll } from "@mrd/host/output";
import type { Sink } from "./channel.ts";
import type { Stopper } from "./stop.ts";

const CTRL_C = 3;
/** The terminal flag that turns Ctrl-C into SIGINT. */
const ISIG = process.platform === "darwin" ? 0x80 : 0x1;

export function isInteractive({ isDirect, outlets }: Sink): boolean {
  return isDirect && outlets.stdout === 1 && [0, 1, 2].every(isTerminal);
}

/**
 * A run has a session of its own, so that its processes can be signalled as one, and that costs it /dev/tty. So an
 * interactive run gets a terminal of its own, wired to mrd's.
 */
export class TerminalBridge {
  readonly options: Bun.TerminalOptions;
  readonly #closed = Promise.withResolvers<void>();
  #detach: (() => void) | undefined;

  constructor() {
    const { columns: cols, rows } = process.stdout;
    this.options = {
      cols: cols || 80,
      rows: rows || 24,
      data: (_, bytes) => void writeAll(1, bytes),
      exit: () => this.#closed.resolve(),
    };
  }

  attach(terminal: Bun.Terminal, stopper: Stopper): void {
    const { stdin, stdout } = process;
    const onKeys = (keys: Buffer): void => {
      const interrupts = keys.includes(CTRL_C) && (terminal.localFlags & ISIG) !== 0;
      terminal.write(keys);
      if (interrupts) stopper.interrupt("SIGINT", true);
    };
    const onResize = (): void => terminal.resize(stdout.columns, stdout.rows);
    const wasRaw = stdin.isRaw;
    stdin.setRawMode(true).on("data", onKeys).resume();
    stdout.on("resize", onResize);
    this.#detach = () => {
      stdout.off("resize", onResize);
      stdin.off("data", onKeys).setRawMode(wasRaw).pause();
      terminal.close();
    };
  }

  /** Call it when the run's processes have ended. */
  async drain(): Promise<void> {
    if (!this.#detach) return;
    const timer = setTimeout(this.#closed.resolve, 200);
    await this.#closed.promise;
    clearTimeout(timer);
    this.#detach();
  }
}
