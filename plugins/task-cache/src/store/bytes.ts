import { readSync } from "node:fs";

const CHUNK = 1024 * 1024;

export function sha256(data: string | Uint8Array): string {
  return Bun.CryptoHasher.hash("sha256", data, "hex");
}

/** Up to `length` bytes from `start`. Each piece is valid until the next is asked for. */
export function* readRange(fd: number, start: number, length: number): Generator<Buffer> {
  const buffer = Buffer.allocUnsafe(Math.min(length, CHUNK));
  for (let done = 0; done < length; ) {
    const count = readSync(fd, buffer, 0, Math.min(buffer.length, length - done), start + done);
    if (count === 0) return;
    done += count;
    yield buffer.subarray(0, count);
  }
}

export function hashOf(pieces: Iterable<Uint8Array>): string {
  const hasher = new Bun.CryptoHasher("sha256");
  for (const piece of pieces) hasher.update(piece);
  return hasher.digest("hex");
}
