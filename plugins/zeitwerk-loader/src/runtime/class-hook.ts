// Finds the body of the class that a file exports, without a syntax tree: loading a parser would slow every start.
import { transpilerFor, withoutComments } from "mrd/plugin";

const NAME = String.raw`[\p{ID_Continue}$]+`;
const MARKER = "mrd:class-body";
/** Type arguments and a mixin's arguments can hold braces, but not this many. */
const MAX_BRACES = 12;

/** The name that an export has inside its file. */
function localNameOf(code: string, exported: string): string {
  const renamed = new RegExp(String.raw`(${NAME})\s+as\s+${RegExp.escape(exported)}\s*[,}]`, "u").exec(code);
  const assigned = new RegExp(String.raw`(?:\bexport\s+default\s|\bmodule\.exports\s*=)\s*(${NAME})`, "u");
  return renamed?.[1] ?? (exported === "default" ? assigned.exec(code)?.[1] : undefined) ?? exported;
}

/** The offset just past the `class` keyword of the exported class. */
function classStart(code: string, exported: string): number | undefined {
  const local = `${RegExp.escape(localNameOf(code, exported))}(?![\\p{ID_Continue}$])`;
  const forms = [String.raw`\bclass(?=\s+${local})`, String.raw`\b(?:const|let|var)\s+${local}\s*=\s*class\b`];
  if (exported === "default")
    forms.push(String.raw`(?:\bexport\s+default\s+(?:abstract\s+)?|\bmodule\.exports\s*=\s*)class\b`);
  const match = new RegExp(forms.join("|"), "u").exec(code);
  return match ? match.index + match[0].length : undefined;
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
  const code = withoutComments(source);
  let offset = classStart(code, exported);
  for (let tries = 0; offset !== undefined && tries < MAX_BRACES; tries++) {
    offset = code.indexOf("{", offset) + 1;
    if (offset === 0) return undefined;
    if (opensClassBody(source, file, offset))
      return `${source.slice(0, offset)}static { ${statement} }${source.slice(offset)}`;
  }
  return undefined;
}
