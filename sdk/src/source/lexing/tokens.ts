// The tokens of a text. Those of Babel's parser are the rule. The lexer is a shortcut wherever it is sure, and the last
// resort for a text that does not parse.

import { USES_SHORTCUTS } from "@mrd/core";
import { type ParsedToken, parseTokens } from "../tree/parse.ts";
import { lex } from "./lexer.ts";
import type { Lexed, Syntax, Token } from "./token.ts";

/** Babel's labels for the tokens that their first character does not tell. */
const KINDS: Readonly<Record<string, Token["kind"]>> = {
  CommentLine: "comment",
  CommentBlock: "comment",
  "#!...": "comment",
  name: "name",
  string: "string",
  "#name": "other",
  num: "other",
  bigint: "other",
  regexp: "other",
  jsxName: "other",
  jsxText: "other",
};

function kindOf({ type }: ParsedToken, text: string): Token["kind"] {
  const { label, keyword } = typeof type === "string" ? { label: type, keyword: undefined } : type;
  if (label === "...`") return text[0] === "`" ? "string" : "other";
  if (label === "...${") return text[0] === "`" ? "templateHead" : "other";
  return keyword ? "name" : (KINDS[label] ?? "punctuator");
}

/** Undefined if the text does not parse. */
export function parserTokens(source: string, syntax: Syntax): Lexed | undefined {
  let parsed: ParsedToken[];
  try {
    parsed = parseTokens(source, syntax);
  } catch {
    return undefined;
  }
  const lexed: Lexed = { tokens: [], comments: [], isExact: true };
  for (const each of parsed) {
    const text = source.slice(each.start, each.end);
    const kind = kindOf(each, text);
    if (text !== "") (kind === "comment" ? lexed.comments : lexed.tokens).push({ kind, text, start: each.start });
  }
  return lexed;
}

/** One text is often asked several questions in a row. */
let last: { source: string; syntax: Syntax; lexed: Lexed } | undefined;

export function tokensOf(source: string, syntax: Syntax): Lexed {
  if (last?.source === source && last.syntax === syntax) return last.lexed;
  const quick = lex(source, syntax);
  const lexed = quick.isExact && USES_SHORTCUTS ? quick : (parserTokens(source, syntax) ?? quick);
  last = { source, syntax, lexed };
  return lexed;
}

/** `text` with only its line ends left, so that every offset stays the same. */
export const blanked = (text: string): string => text.replace(/[^\n]/g, " ");

/** Without `syntax`, it is whichever fits the text. */
export function commentsIn(source: string, syntax?: Syntax): Token[] {
  const first = tokensOf(source, syntax ?? "tsx");
  return (first.isExact || syntax ? first : tokensOf(source, "ts")).comments;
}

/** The source with each comment blanked out. */
export function withoutComments(source: string, syntax?: Syntax): string {
  let [code, end] = ["", 0];
  for (const { text, start } of commentsIn(source, syntax)) {
    code += source.slice(end, start) + blanked(text);
    end = start + text.length;
  }
  return code + source.slice(end);
}
