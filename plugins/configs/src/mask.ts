/**
 * `"<%= ENV["HOST"] %>/db"` and `[${A}, ${B}]` are not valid YAML as they stand. Before parsing, the characters
 * inside a variable that YAML would read as syntax are swapped, one for one, for Unicode noncharacters. Every line
 * and column stays where it was, and `unmask` swaps them back in each parsed scalar.
 */
const SYNTAX = `"'\\{}[],:#`;
const FIRST = 0xfdd0;

const hide = (text: string, chars: RegExp): string =>
  text.replace(chars, (char) => String.fromCharCode(FIRST + SYNTAX.indexOf(char)));

/** A tag on one line, or a `${…}` on one line with at most one level of braces inside. Lengths bound the search. */
const VARIABLE = /<%(?:(?!<%).){0,2000}?%>|\$\{\w(?:[^{}\n]|\{[^{}\n]{0,2000}\}){0,2000}\}/g;

export function mask(text: string): string {
  // Quotes and escapes in a fallback are YAML's to read; those in a tag are Ruby's.
  return text.replace(VARIABLE, (found) => hide(found, found[0] === "<" ? /["'\\{}[\],:#]/g : /[{}[\],:#]/g));
}

export function unmask(text: string): string {
  return text.replace(/[\ufdd0-\ufdd9]/g, (char) => SYNTAX[char.charCodeAt(0) - FIRST] as string);
}
