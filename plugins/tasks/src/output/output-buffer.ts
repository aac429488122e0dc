import { closeSync, openSync, readSync, unlinkSync } from "node:fs";
import { type Project, uniqueName, writeAll } from "mrd/plugin";
import type { Chunk } from "../contract.ts";

const MAX_IN_MEMORY = 1024 * 1024;
/** For a log that the disk has no room for. */
const MAX_IN_MEMORY_WITHOUT_DISK = 256 * 1024 * 1024;
const HEADER = 5;

/** Opens a temporary file that has no name, so that it disappears when the process ends. */
export function openScratchFile(project: Project): number {
  const file = `${project.stateDir()}/${uniqueName()}.tmp`;
  const fd = openSync(file, "ax+", 0o600);
  unlinkSync(file);
  return fd;
}

/** A run's output, in order: the first megabyte in memory, the rest on disk while there is room. */
export class OutputBuffer implements Iterable<Chunk> {
  readonly #project: Project;
  readonly #head: Chunk[] = [];
  #bytes = 0;
  #fd: number | undefined;
  /** How much of the file holds whole chunks. */
  #fileLength = 0;
  /** What came after the disk had refused more. */
  readonly #tail: Chunk[] = [];
  #diskFault: unknown;

  constructor(project: Project) {
    this.#project = project;
  }

  add(chunk: Chunk): void {
    const [stream, bytes] = chunk;
    this.#bytes += bytes.length;
    if (this.#bytes <= MAX_IN_MEMORY) {
      // A copy, since `bytes` may be a small view of a large buffer.
      this.#head.push([stream, new Uint8Array(bytes)]);
      return;
    }
    if (this.#diskFault === undefined) {
      try {
        this.#write(chunk);
        return;
      } catch (error) {
        this.#diskFault = error;
      }
    }
    if (this.#bytes > MAX_IN_MEMORY_WITHOUT_DISK) throw this.#diskFault;
    this.#tail.push([stream, new Uint8Array(bytes)]);
  }

  #write([stream, bytes]: Chunk): void {
    this.#fd ??= openScratchFile(this.#project);
    const header = Buffer.alloc(HEADER, stream);
    header.writeUInt32LE(bytes.length, 1);
    writeAll(this.#fd, header);
    writeAll(this.#fd, bytes);
    this.#fileLength += HEADER + bytes.length;
  }

  /** The buffer is reused, so a chunk's bytes are valid only until the next chunk is read. */
  *[Symbol.iterator](): Generator<Chunk> {
    yield* this.#head;
    const header = Buffer.alloc(HEADER);
    let buffer = Buffer.alloc(0);
    for (let at = 0; this.#fd !== undefined && at < this.#fileLength; ) {
      readSync(this.#fd, header, 0, HEADER, at);
      const length = header.readUInt32LE(1);
      if (buffer.length < length) buffer = Buffer.allocUnsafe(length);
      yield [header[0] as 1 | 2, buffer.subarray(0, readSync(this.#fd, buffer, 0, length, at + HEADER))];
      at += HEADER + length;
    }
    yield* this.#tail;
  }

  close(): void {
    if (this.#fd !== undefined) closeSync(this.#fd);
    this.#fd = undefined;
  }
}
