// A file's name is any bytes, and need not be UTF-8. Such a name is kept in a string with each stray byte as a lone
// surrogate, as Python does, and is turned back into its bytes for the file system.
import { isUtf8 } from "node:buffer";

const ESCAPE_BASE = 0xdc00;

export function decodeNames(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  // Each run of bytes above ASCII is judged apart, so that the valid names in a listing stay as they are.
  return bytes.toString("latin1").replace(/[\x80-\xff]+/g, (run) => {
    const part = Buffer.from(run, "latin1");
    return isUtf8(part) ? part.toString() : String.fromCharCode(...[...part].map((byte) => ESCAPE_BASE + byte));
  });
}

/** What to pass to node:fs for a path that may have come from `decodeNames`. */
export function fsPath(path: string): string | Buffer {
  if (path.isWellFormed()) return path;
  const bytesOf = (char: string): Buffer =>
    char.isWellFormed() ? Buffer.from(char) : Buffer.of(char.charCodeAt(0) - ESCAPE_BASE);
  return Buffer.concat([...path].map(bytesOf));
}
