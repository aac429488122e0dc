// One file of code that may be edited: its text, its syntax tree and its names.

import type { Node, Program } from "@babel/types";
import type { LinkFacts, LinkingService } from "@mrd/bundlers/contract";
import {
  codeOfComponent,
  endOf,
  isComponentFile,
  isDeclarationFile,
  MrdError,
  namesIn,
  positionAt,
  type ScopedName,
  startOf,
} from "mrd/plugin";
import { TextFile } from "../editing/text-file.ts";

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

export class Source extends TextFile {
  /** The text, with a component's markup blanked. */
  readonly code: string;
  readonly tree: Program;
  readonly facts: LinkFacts;
  /** In the order of the text. */
  readonly names: ScopedName[];
  #parents: Map<Node, Node | undefined> | undefined;

  /** Throws a coded error if the file does not parse. */
  constructor(linking: LinkingService, file: string) {
    super(file);
    const [code, parsedAs] = isComponentFile(file) ? codeOfComponent(this.text, file) : [this.text, file];
    this.code = code;
    ({ tree: this.tree, facts: this.facts } = linking.parse(code, parsedAs));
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

  /** The error for something at `offset` that keeps the file from being ejected. */
  obstacle(offset: number, summary: string, hint: string): MrdError {
    return new MrdError("MRD_CANNOT_EJECT", summary, { file: this.file, ...positionAt(this.text, offset), hint });
  }
}
