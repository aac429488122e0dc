// The imports that TypeScript reads in comments:
//
//   /// <reference path="./env.d.ts" />
//   /** @param {import("./order.js").Order} order */
//   /** @import { Order } from "./order.js" */

import { lex } from "../lexing/lexer.ts";
import type { Token } from "../lexing/token.ts";
import { importsAmong } from "./imports.ts";

export interface CommentImport {
  specifier: string;
  /** The specifier as it is written, with its quotes. */
  span: [start: number, end: number];
  /** Where its comment starts. */
  commentStart: number;
}

const REFERENCE = /^\/\/\/\s*<reference\s+(?:[\w-]+\s*=\s*["'][^"']*["']\s+)*?(path|types)\s*=\s*(["'])(.+?)\2/;
/** A tag with its text, up to the next tag. The "@" of "@shop/ui" follows a quote, and starts none. */
const TAG = /(?<=[\s*])@(\w+)(?:[^@]|(?<![\s*])@)*/g;

/** `/// <reference path="…" />` is relative even without "./". */
export function tripleSlashImports(comments: readonly Token[]): CommentImport[] {
  return comments.flatMap(({ text, start }): CommentImport[] => {
    const [matched, attribute, , value = ""] = REFERENCE.exec(text) ?? [];
    if (matched === undefined) return [];
    const specifier = attribute === "path" && !/^\.{0,2}\//.test(value) ? `./${value}` : value;
    const end = start + matched.length;
    return [{ specifier, span: [end - value.length - 2, end], commentStart: start }];
  });
}

/** The tokens of a tag that are code: the statement of `@import`, or a type in braces. An example is only text. */
function codeOfTag(name: string, tokens: readonly Token[]): readonly Token[] {
  if (name === "import" || name === "type") return tokens;
  if (name === "example" || tokens[2]?.text !== "{") return [];
  let depth = 0;
  const end = tokens.findIndex(({ text }) => (text === "{" ? ++depth < 0 : text === "}" && --depth === 0));
  return tokens.slice(0, end === -1 ? undefined : end);
}

export function jsDocImports(comments: readonly Token[]): CommentImport[] {
  const docs = comments.filter(({ text }) => text.startsWith("/**") && text.includes("import"));
  return docs.flatMap(({ text, start: commentStart }) =>
    [...text.matchAll(TAG)].flatMap(({ 0: tag, 1: name = "", index }) => {
      // The stars at the start of its lines are left out.
      const tokens = lex(tag, "ts").tokens.filter((token) => token.text !== "*");
      const modules = importsAmong(codeOfTag(name, tokens)).modules;
      return modules.map(({ specifier, start }): CommentImport => {
        const at = commentStart + index + start;
        return { specifier, span: [at, at + specifier.length + 2], commentStart };
      });
    }),
  );
}
