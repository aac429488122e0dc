// One file as eject reads it: its text, its syntax tree and its names.

import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import type { Node, Program } from "@babel/types";
import type { LinkFacts, LinkingService } from "@mrd/bundlers/contract";
import { endOf, isDeclarationFile, MrdError, namesIn, positionAt, type ScopedName, startOf } from "mrd/plugin";

const BYTE_ORDER_MARK = "\ufeff";

export const IDENTIFIER = /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u;

export const offsetOf = ({ spans }: ScopedName): number => spans[0]?.[0] ?? 0;

export const isInside = (offset: number, node: Node): boolean => startOf(node) <= offset && offset < endOf(node);

/** Every node at or below `value`, each with its parent. */
function collectNodes(value: unknown, parent: Node | undefined, parents: Map<Node, Node | undefined>): void {
  if (Array.isArray(value)) for (const item of value) collectNodes(item, parent, parents);
  else if (typeof (value as Node | null)?.type === "string") {
    parents.set(value as Node, parent);
    collectNodes(Object.values(value as Node), value as Node, parents);
  }
}

export class Source {
  readonly file: string;
  /** Without its byte-order mark. */
  readonly text: string;
  readonly tree: Program;
  readonly facts: LinkFacts;
  /** In the order of the text. */
  readonly names: ScopedName[];
  /** Latin-1 stands for any legacy code page, since it gives every byte back. */
  readonly #encoding: "utf8" | "utf16le" | "latin1";
  readonly #mark: string;
  #parents: Map<Node, Node | undefined> | undefined;

  /** Throws a coded error if the file does not parse. */
  constructor(linking: LinkingService, file: string) {
    const bytes = readFileSync(file);
    this.#encoding = bytes[0] === 0xff && bytes[1] === 0xfe ? "utf16le" : isUtf8(bytes) ? "utf8" : "latin1";
    const whole = bytes.toString(this.#encoding);
    this.#mark = whole.startsWith(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK : "";
    this.file = file;
    this.text = whole.slice(this.#mark.length);
    ({ tree: this.tree, facts: this.facts } = linking.parse(this.text, file));
    this.names = namesIn(this.tree).sort((a, b) => offsetOf(a) - offsetOf(b));
  }

  get isTypeScript(): boolean {
    return !/\.[cm]?jsx?$/.test(this.file);
  }

  get isDeclarationFile(): boolean {
    return isDeclarationFile(this.file);
  }

  /** Whether it gets its values with `require`. */
  get requires(): boolean {
    return this.facts.isCommonJs && !this.facts.isModule;
  }

  /** A node => its parent, for the whole tree */
  get parents(): ReadonlyMap<Node, Node | undefined> {
    if (!this.#parents) {
      this.#parents = new Map();
      collectNodes(this.tree.body, undefined, this.#parents);
    }
    return this.#parents;
  }

  textOf(node: Node): string {
    return this.text.slice(startOf(node), endOf(node));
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

  /** The error for something at `offset` that keeps the file from being ejected. */
  obstacle(offset: number, summary: string, hint: string): MrdError {
    return new MrdError("MRD_CANNOT_EJECT", summary, { file: this.file, ...positionAt(this.text, offset), hint });
  }
}
