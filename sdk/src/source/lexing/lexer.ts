// Splits code with js-tokens, which is several times quicker than a parser and takes any text. But a lexer cannot
// always tell a division from a regular expression, or a type's parameters from a JSX tag:
//
//   total! / 2          if (ok) {} /"/.test(text)          const first = <T,>(list: T[]) => list[0]
//
// At such a place it says that its tokens are a guess.

import { isMember, type Lexed, type Syntax, type Token } from "./token.ts";

const KINDS: Readonly<Record<string, Token["kind"]>> = {
  IdentifierName: "name",
  StringLiteral: "string",
  JSXString: "string",
  NoSubstitutionTemplate: "string",
  TemplateHead: "templateHead",
  Punctuator: "punctuator",
  JSXPunctuator: "punctuator",
  // The "@" of a decorator. Any other invalid character makes the tokens a guess.
  Invalid: "punctuator",
  SingleLineComment: "comment",
  MultiLineComment: "comment",
  HashbangComment: "comment",
};

/** After these, only the grammar tells whether an expression has ended or is about to start. */
const AMBIGUOUS = new Set(["}", ">", ">>", ">>>", "++", "--", "of", "await", "yield", "extends"]);
const KEYWORDS_BEFORE_OPERAND = new Set(["return", "typeof", "case", "default", "else", "in", "throw"]);

/** Whether an expression surely starts after the token at `index`. */
function startsOperand(tokens: readonly Token[], index: number): boolean {
  let at = index;
  // A "!" is a negation where an expression starts, and TypeScript's assertion where one ends.
  while (tokens[at]?.text === "!") at--;
  const token = tokens[at];
  if (token === undefined || token.kind === "templateHead") return true;
  if (token.kind === "name") return KEYWORDS_BEFORE_OPERAND.has(token.text) && !isMember(tokens, at);
  return token.kind === "punctuator" && !AMBIGUOUS.has(token.text) && token.text !== ")" && token.text !== "]";
}

/** Whether the lexer can tell what a "/" or a "<" means after `tokens`. A line break may stand for a semicolon. */
function isMeaningClear(tokens: readonly Token[], followsLineBreak: boolean): boolean {
  const last = tokens.length - 1;
  const text = tokens[last]?.text ?? "";
  return startsOperand(tokens, last) || !(followsLineBreak || text === "!" || AMBIGUOUS.has(text));
}

/** Follows the JSX that js-tokens sees, to know whether a token stands in code, in a tag or between tags. */
class JsxPlace {
  /** The innermost last. */
  readonly #open: ("code" | "tag" | "closing tag" | "children")[] = ["code"];

  get current(): string | undefined {
    return this.#open.at(-1);
  }

  /** `before` is the text of the token before the punctuator. */
  pass(punctuator: string, before: string | undefined): void {
    const open = this.#open;
    if (punctuator === "<" || punctuator === "{") open.push(punctuator === "<" ? "tag" : "code");
    else if (punctuator === "}") open.pop();
    else if (punctuator === "/" && before === "<") open.splice(-2, 2, "closing tag");
    else if (punctuator === ">" && open.pop() === "tag" && before !== "/") open.push("children");
  }
}

export function lex(source: string, syntax: Syntax): Lexed {
  // Loaded here, since many commands read no code.
  const jsTokens = require("js-tokens") as typeof import("js-tokens").default;
  const jsx = syntax !== "ts";
  const tokens: Token[] = [];
  const comments: Token[] = [];
  const place = new JsxPlace();
  let [end, followsLineBreak, isExact] = [0, false, true];
  for (const found of jsTokens(source, { jsx: jsx as true })) {
    const { type, value: text } = found;
    const start = end;
    end += text.length;
    if (type === "LineTerminatorSequence") followsLineBreak = true;
    if (type === "WhiteSpace" || type === "LineTerminatorSequence") continue;
    const token: Token = { kind: KINDS[type] ?? "other", text, start };
    if (("closed" in found && !found.closed) || type === "JSXInvalid" || (type === "Invalid" && text !== "@"))
      isExact = false;
    if (token.kind === "comment") {
      comments.push(token);
      followsLineBreak ||= /[\n\r\u2028\u2029]/.test(text);
      continue;
    }
    if (place.current === "code") {
      if (text[0] === "/" || (jsx && text === "<")) isExact &&= isMeaningClear(tokens, followsLineBreak);
    } else if (type === "JSXText" ? /^\s*[(/]/.test(text) : text === "<" && place.current === "tag") {
      // js-tokens takes `<T>(x: T) => T` for a tag with text, and `<List<Item> />` for two tags.
      isExact = false;
    }
    if (type === "JSXPunctuator") place.pass(text, tokens.at(-1)?.text);
    tokens.push(token);
    followsLineBreak = false;
  }
  return { tokens, comments, isExact: isExact && place.current === "code" };
}
