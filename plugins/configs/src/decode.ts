import { readFileSync, statSync } from "node:fs";
import { positionAt, unreadable } from "mrd/plugin";
import { invalid } from "./errors.ts";
import { MAX_BYTES, overLimit } from "./limits.ts";

/** YAML's own rule: a byte-order mark, else the zero bytes around an ASCII first character. */
function encodingOf([a, b, c, d]: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" | "utf-32le" | "utf-32be" {
  if (a === 0 && b === 0) return "utf-32be";
  if (c === 0 && d === 0 && (b === 0 || (a === 0xff && b === 0xfe))) return "utf-32le";
  if (a === 0 || (a === 0xfe && b === 0xff)) return "utf-16be";
  return b === 0 || (a === 0xff && b === 0xfe) ? "utf-16le" : "utf-8";
}

/** Bytes that are no character become U+FFFD, or with `fatal` an error. */
function decode(bytes: Buffer, fatal: boolean): string {
  const encoding = encodingOf(bytes);
  if (encoding !== "utf-32le" && encoding !== "utf-32be")
    return new TextDecoder(encoding as Bun.Encoding, { fatal }).decode(bytes);
  return Array.from({ length: Math.ceil(bytes.length / 4) }, (_, index) => {
    try {
      return String.fromCodePoint(
        encoding === "utf-32le" ? bytes.readUInt32LE(index * 4) : bytes.readUInt32BE(index * 4),
      );
    } catch (error) {
      if (fatal) throw error;
      return "\ufffd";
    }
  }).join("");
}

const tidy = (text: string): string => text.replace(/^\ufeff+/, "").replace(/\r+\n|\r/g, "\n");

/** Control characters, a stray byte-order mark, and the noncharacters that stand in for variables during parsing. */
const FORBIDDEN = /[^\P{Cc}\t\n\x85]|^\ufeff|[\ufdd0-\ufdef]/mu;

/** A file's text, with "\n" line ends, however it was saved. `fault` makes the error for bytes that are no text. */
export function readText(file: string, fault: typeof invalid): string {
  let bytes: Buffer | undefined;
  try {
    if (statSync(file).size <= MAX_BYTES) bytes = readFileSync(file);
  } catch (error) {
    throw unreadable(file, error);
  }
  if (!bytes) throw overLimit("size", { file });
  try {
    return tidy(decode(bytes, true));
  } catch {
    const damaged = tidy(decode(bytes, false));
    const place = { file, ...positionAt(damaged, damaged.indexOf("\ufffd")) };
    const summary = `This is not valid ${encodingOf(bytes).toUpperCase()}; the file may be in a legacy code page`;
    throw fault(summary, place, "Save the file as UTF-8.");
  }
}

export function readConfigText(file: string): string {
  const text = readText(file, invalid);
  const found = FORBIDDEN.exec(text);
  if (!found) return text;
  const name = `U+${found[0].charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}`;
  throw invalid(
    `The invisible character ${name} is not allowed in YAML`,
    { file, ...positionAt(text, found.index) },
    "Remove it.",
  );
}
