import { fstatSync, write } from "node:fs";
import { errnoOf } from "@mrd/core";
import { clearStatus, isClosedPipe, writeAll } from "@mrd/host/output";
import type { Chunk } from "./run.ts";

/** Where a session's standard output and standard error go. */
export interface Outlets {
  readonly stdout: number;
  readonly stderr: number;
}

const SMALL = 4096;
const NEWLINE = 10;

/** Off the main thread, so that a slow reader holds up neither signals nor timeouts. False if the reader has gone. */
async function writeSlowly(fd: number, bytes: Uint8Array): Promise<boolean> {
  clearStatus();
  for (let written = 0; written < bytes.length; ) {
    const [error, count] = await new Promise<[Error | null, number]>((resolve) =>
      write(fd, bytes, written, bytes.length - written, null, (...outcome) => resolve([outcome[0], outcome[1]])),
    );
    if (!error) written += count;
    else if (isClosedPipe(error)) return false;
    else if (errnoOf(error) === "EAGAIN") await Bun.sleep(1);
    else throw error;
  }
  return true;
}

/** Passes runs' output on, one piece after another. */
export class Printer {
  readonly outlets: Outlets;
  /** Whether both streams end up in one place, as on a terminal. */
  readonly isMerged: boolean;
  readonly #onClosed: () => void;
  #queue: Promise<unknown> = Promise.resolve();
  #pending = 0;
  #midLine = false;

  constructor(outlets: Outlets, onClosed: () => void) {
    const [out, err] = [fstatSync(outlets.stdout), fstatSync(outlets.stderr)];
    this.outlets = outlets;
    this.isMerged = out.dev === err.dev && out.ino === err.ino;
    this.#onClosed = onClosed;
  }

  get isIdle(): boolean {
    return this.#pending === 0;
  }

  /** Calls `before` and prints `chunks`, with nothing else in between. */
  print(chunks: Iterable<Chunk>, before?: () => void): Promise<void> {
    this.#pending++;
    const printing = this.#queue.then(async () => {
      try {
        if (before) {
          this.endLine();
          before();
        }
        for (const [stream, bytes] of chunks) {
          const fd = stream === 1 ? this.outlets.stdout : this.outlets.stderr;
          if (stream === 2 || this.isMerged) this.#midLine = bytes.at(-1) !== NEWLINE;
          const isOpen = bytes.length <= SMALL ? writeAll(fd, bytes) : await writeSlowly(fd, bytes);
          if (!isOpen && stream === 1) return this.#onClosed();
        }
      } finally {
        this.#pending--;
      }
    });
    this.#queue = printing.catch(() => {});
    return printing;
  }

  /** Lets mrd's next message start a line of its own. Standard output gets no byte that a run did not print. */
  endLine(): void {
    if (this.#midLine) writeAll(this.outlets.stderr, "\n");
    this.#midLine = false;
  }
}
