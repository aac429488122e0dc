// Corrects the decorator metadata in oxc's output. oxc sees one file and no types, so for `constructor(x: Name)` it
// emits `typeof Name === "undefined" ? Object : Name` and keeps the import of Name. That import fails to link if Name
// is an interface, and the value may be an enum or a schema in place of a class. Each edit here stays on its line, so
// the source map still holds.
import { tokensOf } from "../../source/lexing/tokens.ts";
import { HELPERS } from "./helpers.ts";

const NAME = String.raw`[\p{ID_Continue}$]+`;
const GUARDED_TYPE = new RegExp(
  String.raw`typeof (${NAME}) === "undefined"(?: \|\| typeof \S+ === "undefined")* \? Object : \1((?:\.${NAME})*)`,
  "gu",
);
/** oxc prints each import on one line. */
const IMPORT = /^import (?!\*)(.+?) from (".*?"(?: with \{.*\})?);$/gm;

interface Binding {
  local: string;
  exported: string;
}

/** The bindings of an import clause such as `a, { b, c as d }`. */
function bindingsOf(clause: string): Binding[] {
  const [, first, list = ""] = /^([^{,\s]+)?,? ?(?:\{(.*)\})?$/.exec(clause) ?? [];
  const named = list
    .split(",")
    .map((each) => each.trim().split(" as "))
    .flatMap(([exported, local]) => (exported ? [{ exported, local: local ?? exported }] : []));
  return first === undefined ? named : [{ exported: "default", local: first }, ...named];
}

/** As `code.replace`, but only where a token starts, so that a string or a comment which looks like code stays. */
export function replaceInCode(
  code: string,
  pattern: RegExp,
  replace: (text: string, ...groups: string[]) => string,
): string {
  const starts = new Set(tokensOf(code, "jsx").tokens.map(({ start }) => start));
  return code.replace(pattern, (text: string, ...rest) =>
    starts.has(rest.at(-2)) ? replace(text, ...rest.slice(0, -2)) : text,
  );
}

function importedNames(code: string): Set<string> {
  return new Set([...code.matchAll(IMPORT)].flatMap(([, clause = ""]) => bindingsOf(clause).map(({ local }) => local)));
}

export interface MetadataSources {
  /** The same file compiled without metadata, which imports only what the code itself uses. */
  withoutMetadata(): string;
  /** False for a specifier that leads to declarations alone. */
  hasCode(specifier: string): boolean;
}

export function correctMetadata(code: string, sources: MetadataSources): string {
  const typeNames = new Set([...code.matchAll(GUARDED_TYPE)].map((match) => match[1]));
  /** "Clock" => the arguments with which `importedType` finds it */
  const lookups = new Map<string, string>();
  let valueNames: Set<string> | undefined;

  const withSafeImports = replaceInCode(code, IMPORT, (statement, clause: string, from: string) => {
    const bindings = bindingsOf(clause);
    if (!bindings.some(({ local }) => typeNames.has(local))) return statement;
    valueNames ??= importedNames(sources.withoutMetadata());
    const kept = bindings.filter(({ local }) => valueNames?.has(local));
    const exists = kept.length > 0 || sources.hasCode(from.split('"')[1] ?? "");
    const namespace = `__mrdTypes${lookups.size}`;
    for (const { local, exported } of bindings) {
      lookups.set(local, exists ? `${namespace}, "${exported.replaceAll('"', "")}"` : "{}");
    }
    const list = kept.map(({ local, exported }) => `${exported} as ${local}`).join(", ");
    return `${list && `import { ${list} } from ${from}; `}${exists ? `import * as ${namespace} from ${from};` : ""}`;
  });

  return replaceInCode(withSafeImports, GUARDED_TYPE, (guard, name: string, members: string) => {
    const lookup = lookups.get(name);
    if (lookup === undefined) return `${HELPERS}.typeOf(${guard})`;
    return `${HELPERS}.importedType(${lookup}${members.replace(/\.([^.]+)/g, ', "$1"')})`;
  });
}
