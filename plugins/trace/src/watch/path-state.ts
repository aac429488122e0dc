import { closeSync, type Dirent, lstatSync, openSync, readdirSync, readlinkSync, readSync, type Stats } from "node:fs";
import type { Kind, PathState } from "./trace.ts";

export const ABSENT: PathState = { kind: "absent", stamp: "", changedAt: 0, isExecutable: false };

function kindOf(entry: Stats | Dirent): Kind {
  if (entry.isFile()) return "file";
  if (entry.isDirectory()) return "folder";
  return entry.isSymbolicLink() ? "link" : "other";
}

/** Undefined also for a path that cannot be reached, since the command finds nothing there either. */
export function statsAt(abspath: string): Stats | undefined {
  try {
    return lstatSync(abspath, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** Empty if no link is there any more. */
export function targetOf(abspath: string): string {
  try {
    return readlinkSync(abspath);
  } catch {
    return "";
  }
}

export function stateAt(abspath: string): PathState {
  const stats = statsAt(abspath);
  if (!stats) return ABSENT;
  const kind = kindOf(stats);
  const { size, mtimeMs, ctimeMs, ino, mode } = stats;
  const stamp = kind === "file" || kind === "link" ? `${size} ${mtimeMs} ${ctimeMs} ${ino}` : "";
  const state = { kind, stamp, changedAt: ctimeMs, isExecutable: kind === "file" && (mode & 0o100) !== 0 };
  return kind === "link" ? { ...state, target: targetOf(abspath) } : state;
}

/** Empty if the folder cannot be listed. */
export function entriesOf(dir: string): [name: string, kind: Kind][] {
  try {
    return readdirSync(dir, { withFileTypes: true }).map((entry) => [entry.name, kindOf(entry)]);
  } catch {
    return [];
  }
}

const piece = Buffer.allocUnsafe(256 * 1024);

/** Gives a file's bytes to `use` piece by piece, until that returns false. False if the file cannot be read. */
export function readPieces(abspath: string, use: (bytes: Buffer) => unknown): boolean {
  let fd: number | undefined;
  try {
    fd = openSync(abspath, "r");
    for (let count = readSync(fd, piece); count > 0; count = readSync(fd, piece))
      if (use(piece.subarray(0, count)) === false) break;
    return true;
  } catch {
    return false;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** A file's SHA-256. Undefined if it cannot be read. */
export function hashAt(abspath: string): string | undefined {
  const hasher = new Bun.CryptoHasher("sha256");
  return readPieces(abspath, (bytes) => hasher.update(bytes)) ? hasher.digest("hex") : undefined;
}
