import { closeSync, existsSync, fstatSync, openSync, readSync } from "node:fs";
import type { Chunk } from "@mrd/tasks/contract";
import { fsPath, schema, validate, writeAll } from "mrd/plugin";
import { hashOf, readRange, sha256 } from "./bytes.ts";

/**
 * An entry is one file: this line, the run's output, each file's bytes, the manifest as JSON, and a trailer with the
 * manifest's hash and length. The manifest holds the hash of all before it, and a cut anywhere loses the trailer.
 * The output is frames of one byte for the stream, four for the length, and the bytes.
 */
export const FORMAT = "mrd-cache-1";

const HEAD = Buffer.from(`${FORMAT}\n`);
const TRAILER = 64 + 10;
const FRAME_HEADER = 5;
const MAX_FRAME = 1024 * 1024;
const MAX_MANIFEST = 256 * 1024 * 1024;
/** An entry up to this size is read at once, and checked whole. */
const SMALL = 256 * 1024;

/** A file or link, relative to the folder of the outputs. */
export interface Item {
  path: string;
  digest: string;
  size: number;
  mode: number;
  target?: string | undefined;
  /** Set for a tool's state file, which need not be among the declared outputs. */
  isState?: boolean | undefined;
}

export interface Contents {
  key: string;
  /** The folder that the paths start at, from the project root: the package's, unless some outputs lie outside it. */
  dir?: string;
  items: Item[];
  dirs: string[];
  /** The path and digest of each file that the outputs cover but the run did not write. A hit needs them unchanged. */
  kept: [path: string, digest: string][];
  /** The path and digest of each ignored input that the run generated. A hit needs each as it was, or absent. */
  generated?: [path: string, digest: string][];
  /** What each tool's guard noted, by its name. */
  notes?: Record<string, unknown>;
  /** Set if a link leads into the project by an absolute path. The entry is then of no use to another checkout. */
  checkout?: string;
}

interface Manifest extends Contents {
  output: { size: number; hash: string };
}

const { list, object, text, texts } = schema;
const amount = schema.custom("a size", (value) => Number.isSafeInteger(value) && (value as number) >= 0);
const item = object({ path: text, digest: text, size: amount, mode: amount, target: text, isState: schema.boolean }, [
  "path",
  "digest",
  "size",
  "mode",
]);
const keys = {
  key: text,
  items: list(item),
  dirs: texts,
  kept: list(texts),
  output: object({ size: amount, hash: text }, ["size", "hash"]),
};
const manifestSchema = object(
  { ...keys, dir: schema.string, generated: list(texts), notes: schema.shape({}) },
  Object.keys(keys),
);

function* framesOf(output: Iterable<Chunk>): Generator<Uint8Array> {
  for (const [stream, bytes] of output) {
    for (let at = 0; at < bytes.length; at += MAX_FRAME) {
      const header = Buffer.alloc(FRAME_HEADER, stream);
      header.writeUInt32LE(Math.min(MAX_FRAME, bytes.length - at), 1);
      yield header;
      yield bytes.subarray(at, at + MAX_FRAME);
    }
  }
}

/** Writes an entry with the files below `dir`. False if one of them no longer matches `contents`. */
export function writeEntry(file: string, dir: string, contents: Contents, output: Iterable<Chunk>): boolean {
  const fd = openSync(file, "wx");
  const copy = (pieces: Iterable<Uint8Array>): Manifest["output"] => {
    const hasher = new Bun.CryptoHasher("sha256");
    let size = 0;
    for (const piece of pieces) {
      writeAll(fd, piece);
      hasher.update(piece);
      size += piece.length;
    }
    return { size, hash: hasher.digest("hex") };
  };
  try {
    writeAll(fd, HEAD);
    const manifest = Buffer.from(JSON.stringify({ ...contents, output: copy(framesOf(output)) } satisfies Manifest));
    for (const { path, digest, size } of contents.items.filter(({ target }) => target === undefined)) {
      const source = openSync(fsPath(`${dir}/${path}`), "r");
      try {
        if (!digest.startsWith(copy(readRange(source, 0, size)).hash)) return false;
      } finally {
        closeSync(source);
      }
    }
    return writeAll(
      fd,
      Buffer.concat([manifest, Buffer.from(sha256(manifest) + String(manifest.length).padStart(10, "0"))]),
    );
  } finally {
    closeSync(fd);
  }
}

/** An open entry whose manifest and output have been checked. Eviction by another process does not disturb it. */
export class CacheEntry {
  /** -1 for an entry that is only in memory. */
  readonly #fd: number;
  readonly #size: number;
  readonly #whole: Buffer | undefined;
  readonly #offsets = new Map<Item, number>();
  readonly manifest: Manifest;

  private constructor(fd: number, key: string, bytes?: Buffer) {
    this.#fd = fd;
    this.#size = bytes?.length ?? fstatSync(fd).size;
    this.#whole = bytes ?? (this.#size <= SMALL ? this.#read(0, this.#size) : undefined);
    const trailer = this.#read(this.#size - TRAILER, TRAILER).toString("latin1");
    const length = Math.min(Number(trailer.slice(64)), MAX_MANIFEST);
    const json = this.#read(this.#size - TRAILER - length, length);
    if (!this.#read(0, HEAD.length).equals(HEAD) || sha256(json) !== trailer.slice(0, 64))
      throw new Error("Not an entry");
    this.manifest = JSON.parse(json.toString());
    if (this.manifest.key !== key) throw new Error("Not this entry");
    const { items, output } = this.manifest;
    let at = HEAD.length + output.size;
    for (const each of items) {
      this.#offsets.set(each, at);
      at += each.size;
    }
    const isWhole =
      at + length + TRAILER === this.#size && hashOf(this.#range(HEAD.length, output.size)) === output.hash;
    if (!isWhole || (this.#whole && !this.#areIntact(items))) throw new Error("A damaged entry");
  }

  static open(file: string, key: string): CacheEntry | "absent" | "damaged" {
    // Asking first is quicker than catching an error.
    if (!existsSync(file)) return "absent";
    let fd: number;
    try {
      fd = openSync(file, "r");
    } catch {
      return "absent";
    }
    try {
      return new CacheEntry(fd, key);
    } catch {
      closeSync(fd);
      return "damaged";
    }
  }

  static fromBytes(bytes: Buffer, key: string): CacheEntry | "damaged" {
    try {
      return new CacheEntry(-1, key, bytes);
    } catch {
      return "damaged";
    }
  }

  /** A full check, for an entry that came from a server. */
  get isWellFormed(): boolean {
    return validate(manifestSchema, this.manifest).length === 0 && this.verify(this.manifest.items);
  }

  #read(start: number, length: number): Buffer {
    if (!(start >= 0 && start + length <= this.#size)) throw new RangeError("A cache entry is cut short");
    if (this.#whole) return this.#whole.subarray(start, start + length);
    const buffer = Buffer.allocUnsafe(length);
    return buffer.subarray(0, readSync(this.#fd, buffer, 0, length, start));
  }

  #range(start: number, length: number): Iterable<Buffer> {
    return this.#whole ? [this.#read(start, length)] : readRange(this.#fd, start, length);
  }

  bytesOf(each: Item): Iterable<Buffer> {
    return this.#range(this.#offsets.get(each) as number, each.size);
  }

  /** Whether the bytes of some items are those of their digests. An entry that was read whole has been checked already. */
  verify(items: readonly Item[]): boolean {
    return this.#whole !== undefined || this.#areIntact(items);
  }

  #areIntact(items: readonly Item[]): boolean {
    return items.every((each) =>
      each.digest.startsWith(each.target === undefined ? hashOf(this.bytesOf(each)) : sha256(each.target)),
    );
  }

  *output(): Generator<Chunk> {
    const end = HEAD.length + this.manifest.output.size;
    for (let at = HEAD.length; at + FRAME_HEADER < end; ) {
      const header = this.#read(at, FRAME_HEADER);
      const length = Math.min(header.readUInt32LE(1), end - at - FRAME_HEADER);
      for (const piece of this.#range(at + FRAME_HEADER, length)) yield [header[0] === 1 ? 1 : 2, piece];
      at += FRAME_HEADER + length;
    }
  }

  close(): void {
    if (this.#fd >= 0) closeSync(this.#fd);
  }
}
