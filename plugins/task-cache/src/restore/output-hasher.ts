import { closeSync, lstatSync, openSync, readlinkSync } from "node:fs";
import { displayPath, FileMemo, fsPath, isMissing, stampOf } from "mrd/plugin";
import type { FileState } from "../contract.ts";
import { hashOf, readRange, sha256 } from "../store/bytes.ts";

const FORMAT = "hashes-2";

function hashFile(abspath: string, size: number): string {
  const fd = openSync(fsPath(abspath), "r");
  try {
    return hashOf(readRange(fd, 0, size));
  } finally {
    closeSync(fd);
  }
}

/** Hashes the files among tasks' outputs, and reads only those whose stamp has changed since it last did. */
export class OutputHasher {
  readonly #hashes: FileMemo<string>;

  constructor(file: string) {
    this.#hashes = new FileMemo(file, FORMAT);
  }

  /** Undefined if no file or link is there. */
  stateOf(abspath: string): FileState | undefined {
    try {
      const stats = lstatSync(fsPath(abspath), { throwIfNoEntry: false });
      if (!stats) return undefined;
      const { size, mode, ctimeMs } = stats;
      if (stats.isSymbolicLink()) {
        const target = readlinkSync(fsPath(abspath), "utf8");
        return { digest: `${sha256(target)}l`, stamp: stampOf(stats), ctimeMs, size: 0, mode, target };
      }
      if (!stats.isFile()) return undefined;
      const [stamp, hash] = this.#hashes.of(displayPath(abspath), stats, () => hashFile(abspath, size));
      return { digest: mode & 0o100 ? `${hash}x` : hash, stamp, ctimeMs, size, mode };
    } catch (error) {
      if (isMissing(error)) return undefined;
      throw error;
    }
  }

  save(): void {
    this.#hashes.save();
  }
}
