// What the model knows of one file: the hash of its content, and what it may import. Both come from one read, and are
// kept in .mrd/ until the file's stamp changes. The hash is the one that git gives a blob, so git's index can supply it.

import { closeSync, lstatSync, openSync, readFileSync, readlinkSync, readSync } from "node:fs";
import {
  computedImportPrefixes,
  displayPath,
  FileMemo,
  fsPath,
  isMissing,
  isScript,
  isSourceFile,
  possibleImports,
  stampOf,
} from "mrd/plugin";
import { IndexHashes } from "./index-hashes.ts";

export interface FileFacts {
  /** As in `InputFile`. */
  digest: string;
  stamp: string;
  ctimeMs: number;
  /** Only for a link. */
  target?: string;
  /** The specifiers that it may import. */
  imports: readonly string[];
  /** The paths that a computed import in it may start with. */
  prefixes: readonly string[];
}

type Known = [hash: string, imports?: string[], prefixes?: string[]];

const FORMAT = "file-facts-2";
/** Below this size, reading a file costs less than asking git. */
const MIN_BYTES_FOR_INDEX = 128 * 1024;
/** A larger source file is a bundle or data, and is not searched for imports. */
const MAX_SOURCE_BYTES = 8 * 1024 * 1024;
const CHUNK_BYTES = 1024 * 1024;
/** Files of other kinds that hold imports in JavaScript's syntax. */
const EMBEDS_SOURCE = /\.(?:vue|svelte|astro|mdx)$/;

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

export class FileFactsCache {
  readonly #root: string;
  readonly #file: string;
  readonly #shardCount: number;
  readonly #shards = new Map<number, FileMemo<Known>>();
  #index: IndexHashes | undefined;

  /** The facts are spread over `shardCount` files by folder, so that an edit to one package reads and writes few of them. */
  constructor(root: string, file: string, shardCount: number) {
    this.#root = root;
    this.#file = file;
    this.#shardCount = shardCount;
  }

  #shardOf(path: string): FileMemo<Known> {
    const number = Bun.hash.crc32(path.slice(0, path.lastIndexOf("/") + 1)) % this.#shardCount;
    return this.#shards.getOrInsertComputed(
      number,
      () => new FileMemo(`${this.#file}-${number}`, FORMAT, this.#shardCount),
    );
  }

  #read(abspath: string, size: number): Known {
    const isCode =
      isSourceFile(abspath) || EMBEDS_SOURCE.test(abspath) || (abspath.isWellFormed() && isScript(abspath));
    if (!isCode || size > MAX_SOURCE_BYTES) {
      if (size >= MIN_BYTES_FOR_INDEX) this.#index ??= new IndexHashes(this.#root);
      return [this.#index?.hashOf(abspath) ?? hashInChunks(abspath, size)];
    }
    const bytes = readFileSync(fsPath(abspath));
    const hash = Bun.CryptoHasher.hash("sha1", Buffer.concat([Buffer.from(`blob ${bytes.length}\0`), bytes]), "hex");
    const source = bytes.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? "utf16le" : "utf8").replace(/^\ufeff/, "");
    const [imports, prefixes] = [possibleImports(source), computedImportPrefixes(source)];
    return imports.length + prefixes.length === 0 ? [hash] : [hash, imports, prefixes];
  }

  /** Undefined if no file or link is there. */
  of(abspath: string): FileFacts | undefined {
    try {
      const stats = lstatSync(fsPath(abspath), { throwIfNoEntry: false });
      if (!stats) return undefined;
      const { size, mode, ctimeMs } = stats;
      if (stats.isSymbolicLink()) {
        const target = readlinkSync(fsPath(abspath), "utf8");
        return {
          digest: `${blobHasher(0).update(target).digest("hex")}l`,
          stamp: stampOf(stats),
          ctimeMs,
          target,
          imports: [],
          prefixes: [],
        };
      }
      if (!stats.isFile()) return undefined;
      const path = displayPath(abspath);
      const [stamp, known] = this.#shardOf(path).of(path, stats, () => this.#read(abspath, size));
      const [hash, imports = [], prefixes = []] = known;
      return { digest: mode & 0o100 ? `${hash}x` : hash, stamp, ctimeMs, imports, prefixes };
    } catch (error) {
      if (isMissing(error)) return undefined;
      throw error;
    }
  }

  save(): void {
    for (const shard of this.#shards.values()) shard.save();
  }
}
