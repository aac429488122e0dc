// What one read of a file gives: the hash of its content, and the other files that it names.

import { closeSync, lstatSync, openSync, readFileSync, readlinkSync, readSync, type Stats } from "node:fs";
import type { Question, SourceFacts, SourceStore } from "mrd/plugin";
import { canNameFiles, factsIn, fsPath, isMissing } from "mrd/plugin";

export interface FileFacts {
  /** git's hash of the blob, then "x" if the run bit is set. For a link, a hash of its target, then "l". */
  digest: string;
  /** What was at the path just before it was read. */
  stats: Stats;
  names: SourceFacts;
  /** Only for a link. */
  target?: string;
}

/** A larger source file is a bundle or data, and is not read for imports. */
const MAX_SOURCE_BYTES = 8 * 1024 * 1024;
const CHUNK_BYTES = 1024 * 1024;

const blobHasher = (size: number): Bun.CryptoHasher => new Bun.CryptoHasher("sha1").update(`blob ${size}\0`);

function hashInChunks(abspath: string, size: number): string {
  const hasher = blobHasher(size);
  const buffer = Buffer.allocUnsafe(Math.min(size + 1, CHUNK_BYTES));
  const fd = openSync(fsPath(abspath), "r");
  try {
    for (let count = readSync(fd, buffer); count > 0; count = readSync(fd, buffer))
      hasher.update(buffer.subarray(0, count));
  } finally {
    closeSync(fd);
  }
  return hasher.digest("hex");
}

const HASH_AND_NAMES: Question<[hash: string, names?: SourceFacts]> = {
  name: "facts",
  answer(abspath, { size }) {
    if (size > MAX_SOURCE_BYTES || !abspath.isWellFormed() || !canNameFiles(abspath))
      return [hashInChunks(abspath, size)];
    const bytes = readFileSync(abspath);
    const hash = Bun.CryptoHasher.hash("sha1", Buffer.concat([Buffer.from(`blob ${bytes.length}\0`), bytes]), "hex");
    const text = bytes.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? "utf16le" : "utf8").replace(/^\ufeff/, "");
    const names = factsIn(text, abspath);
    return Object.keys(names).length === 0 ? [hash] : [hash, names];
  },
};

/** Undefined if no file or link is there. */
export function factsOf(store: SourceStore, abspath: string): FileFacts | undefined {
  try {
    const stats = lstatSync(fsPath(abspath), { throwIfNoEntry: false });
    if (stats?.isSymbolicLink()) {
      const target = readlinkSync(fsPath(abspath), "utf8");
      return { digest: `${blobHasher(0).update(target).digest("hex")}l`, stats, target, names: {} };
    }
    if (!stats?.isFile()) return undefined;
    const [hash, names = {}] = store.ask(HASH_AND_NAMES, abspath, stats);
    return { digest: stats.mode & 0o100 ? `${hash}x` : hash, stats, names };
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}
