// The one way in which commands change the user's files: all of them, or none.

import {
  closeSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  truncateSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { dirname } from "node:path";
import { lstatIfExists, MrdError, messageOf } from "mrd/plugin";

export interface FileChanges {
  /** A file's path before any move => its new bytes. A file that does not exist is created. */
  writes: ReadonlyMap<string, Buffer>;
  /** They are made after the writes. */
  moves?: readonly (readonly [from: string, to: string])[];
}

const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Writes in place, which keeps the file's mode and links. The old length stays, so the old bytes fit again on a full disk. */
function overwrite(file: string, bytes: Buffer, { truncates }: { truncates: boolean }): void {
  const fd = openSync(file, "r+");
  try {
    for (let at = 0; at < bytes.length; ) at += writeSync(fd, bytes, at, bytes.length - at, at);
    if (truncates) ftruncateSync(fd, bytes.length);
  } finally {
    closeSync(fd);
  }
}

function apply({ writes, moves = [] }: FileChanges, code: string): void {
  const undoSteps: (() => void)[] = [];
  const makeFolderFor = (file: string): void => {
    const made = mkdirSync(dirname(file), { recursive: true });
    if (made !== undefined) undoSteps.push(() => rmSync(made, { recursive: true }));
  };
  let current = "";
  try {
    for (const [file, bytes] of writes) {
      current = file;
      const old = lstatIfExists(file) && readFileSync(file);
      if (!old) makeFolderFor(file);
      const restore = (): void =>
        void (old && !readFileSync(file).equals(old) && overwrite(file, old, { truncates: true }));
      undoSteps.push(old ? restore : () => rmSync(file, { force: true }));
      if (old) overwrite(file, bytes, { truncates: false });
      else writeFileSync(file, bytes);
    }
    for (const [file, bytes] of writes) truncateSync(file, bytes.length);
    for (const [from, to] of moves) {
      current = from;
      makeFolderFor(to);
      renameSync(from, to);
      undoSteps.push(() => renameSync(to, from));
    }
  } catch (error) {
    for (const undo of undoSteps.reverse()) undo();
    const details = { file: current, hint: "Make it writable, or free some space. Nothing was changed.", exitCode: 1 };
    throw new MrdError(code, `This file cannot be written: ${messageOf(error)}`, details);
  }
}

/** A failure is undone, and thrown with `code`. A signal such as Ctrl-C takes effect once the last file is written. */
export async function writeAll(changes: FileChanges, code: string): Promise<void> {
  let received: NodeJS.Signals | undefined;
  const hold = (signal: NodeJS.Signals): void => {
    received = signal;
  };
  for (const signal of STOP_SIGNALS) process.on(signal, hold);
  try {
    apply(changes, code);
  } finally {
    // Listeners run only between turns of the event loop.
    await Bun.sleep(1);
    for (const signal of STOP_SIGNALS) process.off(signal, hold);
    if (received) process.kill(process.pid, received);
  }
}
