// Reads a text of any kind into its facts, with the lexer that fits it.

import { isComponentFile, isPage, isStyleSheet, sourceKindOf } from "../file-kinds.ts";
import { lex } from "../lexing/lexer.ts";
import { type Syntax, stringValue } from "../lexing/token.ts";
import { tokensOf } from "../lexing/tokens.ts";
import { jsDocImports, tripleSlashImports } from "./comments.ts";
import { importsAmong } from "./imports.ts";

/** Plain data that follows from a file's text and ending alone, so it can be saved. An empty list is left out. */
export interface SourceFacts {
  /** The specifiers that its code imports, mocks or locates, also as types and in JSDoc. */
  imports?: string[];
  /** What its style sheets and tags name. "theme.css" may be a file beside it as well as an npm package. */
  urls?: string[];
  /** The patterns of each `import.meta.glob` and the like. */
  globs?: string[][];
  /** If it imports or locates a computed path: the relative paths that are written in it, of which that path may be made. */
  prefixes?: string[];
}

/** How much is read after each word that may start an import, in a text that cannot be read whole. */
const FRAGMENT_LENGTH = 400;
const RELATIVE = /^\.\.?\//;

class FactsBuilder {
  readonly imports = new Set<string>();
  readonly urls = new Set<string>();
  readonly prefixes = new Set<string>();
  readonly globs: string[][] = [];

  addCode(source: string, syntax: Syntax): void {
    const { tokens, comments, isExact } = tokensOf(source, syntax);
    const { modules, globs, locationPrefixes, computedAt, passesRequire } = importsAmong(tokens);
    for (const { specifier } of [...modules, ...tripleSlashImports(comments), ...jsDocImports(comments)])
      this.imports.add(specifier);
    this.globs.push(...globs);
    for (const prefix of locationPrefixes) if (RELATIVE.test(prefix)) this.prefixes.add(prefix);
    if (!isExact) this.addFragments(source);
    if (computedAt === undefined && !passesRequire) return;
    const imported = new Set(modules.flatMap(({ kind, start }) => (kind === "static" ? start : [])));
    for (const token of tokens) {
      const text = stringValue(token);
      if (text !== undefined && RELATIVE.test(text) && !imported.has(token.start)) this.prefixes.add(text);
    }
  }

  /** For markup, and for code that does not parse. It finds too much, such as an import in an example. */
  addFragments(text: string): void {
    for (const { index } of text.matchAll(/\b(?:import|require|from|URL)\b/g)) {
      const { modules, globs } = importsAmong(lex(text.slice(index, index + FRAGMENT_LENGTH), "ts").tokens);
      for (const { specifier } of modules) this.imports.add(specifier);
      this.globs.push(...globs);
    }
  }

  addStyles(text: string, hasLineComments: boolean): void {
    const { styleImportsIn } = require("./style-sheets.ts") as typeof import("./style-sheets.ts");
    const { urls, globs } = styleImportsIn(text, hasLineComments);
    for (const url of urls) this.urls.add(url);
    for (const glob of globs) this.globs.push([glob]);
  }

  addMarkup(text: string, file: string): void {
    const { markupOf } = require("./markup.ts") as typeof import("./markup.ts");
    const { scripts, styles, urls } = markupOf(text, file);
    for (const url of urls) this.urls.add(url);
    for (const { start, end, hasLineComments } of styles) this.addStyles(text.slice(start, end), hasLineComments);
    let [template, templateStart] = ["", 0];
    for (const { start, end, syntax } of scripts) {
      this.addCode(text.slice(start, end), syntax);
      template += text.slice(templateStart, start);
      templateStart = end;
    }
    // A component's template holds expressions, as in `{#await import("./chart.js")}`.
    if (isComponentFile(file)) this.addFragments(template + text.slice(templateStart));
  }
}

/** An address on a server, or within the page, names no file. */
const NO_FILE = /^(?:$|[/#]|[a-z][a-z\d+.-]*:)/i;

export function readFacts(text: string, file: string): SourceFacts {
  const found = new FactsBuilder();
  if (isStyleSheet(file)) found.addStyles(text, !file.endsWith(".css"));
  else if (isComponentFile(file) || isPage(file)) found.addMarkup(text, file);
  else found.addCode(text, sourceKindOf(file));
  // Sass writes an npm package as "pkg:ui", and webpack as "~ui".
  const urls = [...found.urls].map((url) => url.replace(/^(?:pkg:|~(?!\/))/, "")).filter((url) => !NO_FILE.test(url));
  const facts: SourceFacts = {};
  if (found.imports.size > 0) facts.imports = [...found.imports];
  if (urls.length > 0) facts.urls = urls;
  if (found.globs.length > 0) facts.globs = found.globs;
  if (found.prefixes.size > 0) facts.prefixes = [...found.prefixes];
  return facts;
}
