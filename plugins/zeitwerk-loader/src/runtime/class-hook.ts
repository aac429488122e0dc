// Finds the body of the class that a file exports, without a syntax tree: loading a parser would slow every start.
import { ModuleSyntax, transpilerFor } from "mrd/plugin";

const MARKER = "mrd:class-body";
/** Type arguments and a mixin's arguments can hold braces, but not this many. */
const MAX_BRACES = 12;

/** The index of the `class` keyword of the exported class. */
function classKeywordOf(syntax: ModuleSyntax, exported: string): number | undefined {
  const local = syntax.localNameOf(exported);
  const declared = syntax.placesOf("class", local);
  const assigned = ["const", "let", "var"].flatMap((kind) =>
    syntax.placesOf(kind, local, "=", "class").map((at) => at + 3),
  );
  const at = exported === "default" ? syntax.defaultExportAt : undefined;
  const unnamed = at === undefined ? [] : [at, at + 1].filter((index) => syntax.codeAt(index) === "class");
  return [...unnamed, ...declared, ...assigned][0];
}

/** A static block parses only in a class body, and the scanner sees its `require` only outside types and strings. */
function opensClassBody(source: string, file: string, offset: number): boolean {
  const trial = `${source.slice(0, offset)}static { require(${JSON.stringify(MARKER)}); }${source.slice(offset)}`;
  try {
    const imports = transpilerFor(file).scanImports(trial.replace(/^#!/, "//"));
    return imports.some(({ path }) => path === MARKER);
  } catch {
    return false;
  }
}

/** The source with `statement` in a static block at the start of the exported class. Undefined if that is no class. */
export function withClassHook(source: string, file: string, exported: string, statement: string): string | undefined {
  const syntax = new ModuleSyntax(source, file);
  const keyword = classKeywordOf(syntax, exported) ?? Number.POSITIVE_INFINITY;
  const braces = syntax.tokens.slice(keyword).filter(({ kind, text }) => kind === "punctuator" && text === "{");
  const offset = braces
    .slice(0, MAX_BRACES)
    .map(({ start }) => start + 1)
    .find((each) => opensClassBody(source, file, each));
  return offset === undefined ? undefined : `${source.slice(0, offset)}static { ${statement} }${source.slice(offset)}`;
}
