// The tokens of JavaScript and TypeScript, in the one form that the lexer and the parser both give.

/** How a text is read. Plain JavaScript counts as "jsx", since it may hold tags. */
export type Syntax = "ts" | "tsx" | "jsx";

export interface Token {
  /**
   * A template without `${` is a "string". Numbers, regular expressions, the later parts of a template and the words in
   * JSX are "other".
   */
  kind: "name" | "string" | "templateHead" | "punctuator" | "comment" | "other";
  text: string;
  start: number;
}

export interface Lexed {
  /** Without the comments. */
  tokens: Token[];
  comments: Token[];
  /** False if the tokens are a guess. */
  isExact: boolean;
}

const ESCAPE = /\\(?:u\{([\da-f]+)\}|u([\da-f]{4})|x([\da-f]{2})|(\r\n|[\n\r\u2028\u2029])|(.))/gis;
const CONTROL_CHARACTERS: Readonly<Record<string, string>> = {
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
  0: "\0",
};
const MAX_CODE_POINT = 0x10ffff;

export function withoutEscapes(text: string): string {
  if (!text.includes("\\")) return text;
  return text.replace(ESCAPE, (_, long?: string, short?: string, byte?: string, lineEnd?: string, plain = "") => {
    const hex = long ?? short ?? byte;
    if (hex !== undefined) return String.fromCodePoint(Math.min(Number.parseInt(hex, 16), MAX_CODE_POINT));
    return lineEnd === undefined ? (CONTROL_CHARACTERS[plain] ?? plain) : "";
  });
}

/** What a string says, or a template up to its first `${`. Undefined for any other token. */
export function stringValue(token: Token | undefined): string | undefined {
  if (token?.kind === "string") return withoutEscapes(token.text.slice(1, -1));
  return token?.kind === "templateHead" ? withoutEscapes(token.text.slice(1, -2)) : undefined;
}

/** The text of the name or punctuator at `index`, and "" for any other token. */
export function codeAt(tokens: readonly Token[], index: number): string {
  const token = tokens[index];
  if (token?.kind === "name") return withoutEscapes(token.text);
  return token?.kind === "punctuator" ? token.text : "";
}

/** Whether the tokens from `index` on are these names and punctuators. */
export function spells(tokens: readonly Token[], index: number, ...texts: string[]): boolean {
  return texts.every((text, offset) => codeAt(tokens, index + offset) === text);
}

/** Whether the name at `index` follows a dot, as a property does. */
export function isMember(tokens: readonly Token[], index: number): boolean {
  const before = codeAt(tokens, index - 1);
  return before === "." || before === "?.";
}
