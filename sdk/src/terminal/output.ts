import { fstatSync, writeSync } from "node:fs";
import { errnoOf } from "@mrd/core";

/**
 * The file descriptors that lead to mrd's caller. They stay right while 1 and 2 are redirected, as under `--json` or
 * while a task's output is captured.
 */
export const outputFds = {
  /** The caller's standard output. */
  result: 1,
  /** Where the user's standard output belongs: as `result`, or standard error under `--json`. */
  stdout: 1,
  stderr: 2,
};

const EXIT_CLOSED_PIPE = 128 + 13;

export function isClosedPipe(error: unknown): boolean {
  return ["EPIPE", "ECONNRESET", "EIO"].includes(errnoOf(error) ?? "");
}

let hasStatus = false;

/** Draws a line on the terminal that the next output replaces. Wrapping is off meanwhile, so it takes one row. */
export function showStatus(text: string): void {
  writeAll(outputFds.stderr, `\x1b[?7l${text}\x1b[?7h`);
  hasStatus = true;
}

export function clearStatus(): void {
  if (!hasStatus) return;
  hasStatus = false;
  writeAll(outputFds.stderr, "\r\x1b[K");
}

/** Writes all of `data` before it returns, however slow the reader. False if the reader has gone. */
export function writeAll(fd: number, data: string | Uint8Array): boolean {
  clearStatus();
  const bytes = typeof data === "string" ? new TextEncoder().encode(data) : data;
  for (let written = 0; written < bytes.length; ) {
    try {
      written += writeSync(fd, bytes, written);
    } catch (error) {
      if (isClosedPipe(error)) return false;
      if (errnoOf(error) !== "EAGAIN") throw error;
      Bun.sleepSync(1);
    }
  }
  return true;
}

/** node:tty takes milliseconds to load, so pipes and files are ruled out first. */
export function isTerminal(fd: number): boolean {
  return fstatSync(fd).isCharacterDevice() && (require("node:tty") as typeof import("node:tty")).isatty(fd);
}

export function wantsColour(fd: number): boolean {
  return !Bun.env.NO_COLOR && Bun.env.TERM !== "dumb" && isTerminal(fd);
}

const COLOURS = { red: 31, green: 32, yellow: 33, blue: 34, magenta: 35, cyan: 36, dim: 2, bold: 1 };
export type Colour = keyof typeof COLOURS;
const colourful = new Map<number, boolean>();

/** Colours text that is bound for `fd`, if that is a terminal. */
export function paint(colour: Colour, text: string, fd = outputFds.stderr): string {
  return colourful.getOrInsertComputed(fd, wantsColour) ? `\x1b[${COLOURS[colour]}m${text}\x1b[0m` : text;
}

let blocking = false;

/**
 * Bun queues what `process.stdout.write` cannot deliver at once, and drops the queue on `process.exit`. From this
 * call on the two streams write at once, and a closed standard output ends the process quietly.
 */
export function makeStreamsBlocking(): void {
  if (blocking) return;
  blocking = true;
  for (const [fd, stream] of [process.stdout, process.stderr].entries()) {
    stream.write = (chunk: string | Uint8Array, ...more: unknown[]): boolean => {
      const encoding = typeof more[0] === "string" ? (more[0] as BufferEncoding) : "utf8";
      const open = writeAll(fd + 1, typeof chunk === "string" ? Buffer.from(chunk, encoding) : chunk);
      if (!open && stream === process.stdout) process.exit(EXIT_CLOSED_PIPE);
      const callback = more.at(-1);
      if (typeof callback === "function") process.nextTick(callback);
      return true;
    };
  }
}
