// A file's text, and the way back to its bytes.

import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";

const BYTE_ORDER_MARK = "\ufeff";

export class TextFile {
  readonly file: string;
  /** Without its byte-order mark. */
  readonly text: string;
  /** Latin-1 stands for any legacy code page, since it gives every byte back. */
  readonly #encoding: "utf8" | "utf16le" | "latin1";
  readonly #mark: string;

  constructor(file: string) {
    const bytes = readFileSync(file);
    this.#encoding = bytes[0] === 0xff && bytes[1] === 0xfe ? "utf16le" : isUtf8(bytes) ? "utf8" : "latin1";
    const whole = bytes.toString(this.#encoding);
    this.#mark = whole.startsWith(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK : "";
    this.file = file;
    this.text = whole.slice(this.#mark.length);
  }

  /** New code, in the form that it must have to be written in this file's encoding. */
  asOwnText(code: string): string {
    const escaped = (char: string): string => `\\u{${char.codePointAt(0)?.toString(16)}}`;
    return this.#encoding === "latin1" ? code.replace(/[^\0-\xff]/gu, escaped) : code;
  }

  /** The bytes of a new text for this file, saved as the old one was. */
  encode(text: string): Buffer {
    return Buffer.from(this.#mark + text, this.#encoding);
  }
}
