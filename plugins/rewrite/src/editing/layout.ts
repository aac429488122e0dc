// Places new statements in a file as its author would: after what must stay at the top, with its quotes and line ends.

import type { Span } from "mrd/plugin";
import { endOf, isImport, startOf } from "mrd/plugin";
import type { Source } from "../reading/source.ts";
import type { Edit } from "./edits.ts";

const COMMENT = /\/\*[\s\S]*?\*\/|\/\/.*/g;
/** A comment that is about the whole file, even if a statement follows it at once. */
const FILE_COMMENT =
  /^\/\/\/\s*<|@(?:ts-nocheck|ts-check|jsx|flow|license|file|module|packageDocumentation|\w+-environment)|eslint-disable(?!-)|biome-ignore-all|Copyright|SPDX-/;
const REST_OF_LINE = /[ \t]*(?:\/\*(?:(?!\*\/).)*\*\/[ \t]*)*(?:\/\/.*)?(?:\r\n|\r|\n)/y;

export class Layout {
  readonly #source: Source;
  readonly #lineEnd: string;
  readonly #quote: string;
  readonly #semicolon: string;

  constructor(source: Source) {
    this.#source = source;
    this.#lineEnd = /\r\n|\r|\n/.exec(source.text)?.[0] ?? "\n";
    const nodes = [...source.parents];
    const [literal] =
      nodes.find(([node, parent]) => node.type === "StringLiteral" && parent?.type !== "JSXAttribute") ?? [];
    this.#quote = literal && source.text[startOf(literal)] === "'" ? "'" : '"';
    const ended = nodes.filter(
      ([{ type }, parent]) =>
        /^(?:Import|Variable|TSTypeAlias)Declaration$|^(?:Expression|Return)Statement$/.test(type) &&
        !parent?.type.startsWith("For"),
    );
    this.#semicolon = ended.length > 0 && !ended.some(([node]) => source.textOf(node).endsWith(";")) ? "" : ";";
  }

  quoted(text: string): string {
    const json = JSON.stringify(text);
    return this.#quote === '"' ? json : `'${json.slice(1, -1).replaceAll("'", "\\'")}'`;
  }

  /** The offset of the line after the one on which a statement ends. Undefined if more code follows on that line. */
  #nextLine(end: number): number | undefined {
    REST_OF_LINE.lastIndex = end;
    return REST_OF_LINE.test(this.#source.text) ? REST_OF_LINE.lastIndex : undefined;
  }

  /** Before the first statement and the comments that belong to it, and after a shebang, directives and a header. */
  get #top(): number {
    const { text, tree, facts } = this.#source;
    const preamble = tree.directives.at(-1) ?? tree.interpreter;
    const from = preamble ? endOf(preamble) : 0;
    let top = facts.startAt;
    for (const comment of [...text.slice(from, top).matchAll(COMMENT)].reverse()) {
      const start = from + comment.index;
      const gap = text.slice(start + comment[0].length, top);
      const endsLineOfPreamble = preamble && !/[\r\n]/.test(text.slice(from, start));
      if (FILE_COMMENT.test(comment[0]) || /(?:\r\n|\n)[ \t]*\r?\n/.test(gap) || endsLineOfPreamble) break;
      top = start;
    }
    return top;
  }

  #lines(statements: readonly string[], next: number): string {
    // Without a semicolon, a following line that starts like this would continue the statement.
    const isRisky = /^\s*[([`+\-/*]/.test(this.#source.text.slice(next, next + 200).replace(COMMENT, ""));
    return statements
      .map((each, index) => each + (isRisky && index === statements.length - 1 ? ";" : this.#semicolon) + this.#lineEnd)
      .join("");
  }

  /** The edits that put `first` before the file's own imports, and `last` after them. */
  insertions(first: readonly string[], last: readonly string[]): Edit[] {
    const { text, tree, facts } = this.#source;
    const top = this.#top;
    const isRequire = (offset: number): boolean =>
      facts.imports.some(
        ({ kind, when, outerSpan }) =>
          kind === "require" && when === "load" && outerSpan[1] <= offset && offset - outerSpan[1] <= 1,
      );
    const firstOther = tree.body.findIndex((each) => !isImport(each) && !isRequire(endOf(each)));
    const lastImport = tree.body[(firstOther === -1 ? tree.body.length : firstOther) - 1];
    if (!lastImport) {
      const lines = this.#lines([...first, ...last], top);
      const opening = top === text.length && /[^\r\n]$/.test(text) ? this.#lineEnd : "";
      return lines === "" ? [] : [[top, top, opening + lines + (top === text.length ? "" : this.#lineEnd)]];
    }
    const below = this.#nextLine(endOf(lastImport));
    const at = below ?? endOf(lastImport);
    const edits: Edit[] = [
      [top, top, this.#lines(first, top)],
      [at, at, (below === undefined && last.length > 0 ? this.#lineEnd : "") + this.#lines(last, at)],
    ];
    return edits.filter(([, , code]) => code !== "");
  }

  /** The edit that adds a last statement. */
  atEnd(statement: string): Edit {
    const { text } = this.#source;
    const opening = /[^\r\n]$/.test(text) ? this.#lineEnd : "";
    return [text.length, text.length, opening + this.#lines([statement], text.length)];
  }

  /** A statement's span, with its line if nothing else is on that. */
  withLine([start, end]: Span): Span {
    const { text } = this.#source;
    const rest = /^[ \t]*(?:\r\n|\r|\n)/.exec(text.slice(end, end + 200))?.[0];
    return rest !== undefined && (start === 0 || /[\r\n]/.test(text.charAt(start - 1)))
      ? [start, end + rest.length]
      : [start, end];
  }

  get semicolon(): string {
    return this.#semicolon;
  }
}
