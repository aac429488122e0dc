// tsc lets a file pass a type on without saying that it is one:
//
//   export { Circle, Options } from "./circle";
//
// Bun and Node see one file at a time, and fail to find the value `Options`. So mrd looks into the other file, and adds
// the missing `type`. The statements are found by their text, and only a file that needs an edit is parsed.

import { dirname, resolve } from "node:path";
import { readSource, statIfExists, withoutComments } from "@mrd/core";
import { resolveImport } from "../../source/resolving/aliases.ts";
import { parseProgram } from "../../source/tree/parse.ts";
import { isProjectModule, isSourceFile, transpilerFor } from "../../source/file-kinds.ts";

/** One name in `export { … }` that comes from another module. */
interface PassedName {
  /** Where its entry in the list starts. */
  offset: number;
  exported: string;
  /** Its name in the other module. */
  imported: string;
  specifier: string;
}

interface ModuleExports {
  /** Every name that is exported as if it were a value. */
  names: ReadonlySet<string>;
  passed: readonly PassedName[];
  /** The specifiers of its `export *`. */
  starred: readonly string[];
}

const EXPORT_LIST = /\bexport\s*\{([^{}]*)\}(?:\s*from\s*(["'])(.+?)\2)?/dg;
const IMPORT = /\bimport\s*(?:([^\s{},*"']+)\s*,?\s*)?(?:\{([^{}]*)\}\s*)?from\s*(["'])(.+?)\3/g;
const STAR = /\bexport\s*\*\s*from\s*(["'])(.+?)\1/g;
/** `A` or `A as B`, between commas. `type A` does not match. */
const ENTRY = /(?<=(?:^|,)\s*)([^\s,]+)(?:\s+as\s+([^\s,]+))?(?=\s*(?:,|$))/g;

const isTypeScript = (file: string): boolean => isSourceFile(file) && !/\.[cm]?jsx?$/.test(file);

/** A name that `code` imports => where it comes from */
function importsOf(code: string): Map<string, Pick<PassedName, "imported" | "specifier">> {
  const imports = new Map<string, Pick<PassedName, "imported" | "specifier">>();
  for (const [, first, list = "", , specifier = ""] of code.matchAll(IMPORT)) {
    if (first === "type") continue;
    if (first !== undefined) imports.set(first, { imported: "default", specifier });
    for (const [, imported = "", local = imported] of list.matchAll(ENTRY)) imports.set(local, { imported, specifier });
  }
  return imports;
}

function passedNamesIn(source: string): PassedName[] {
  if (!/\bexport\s*\{/.test(source)) return [];
  const code = withoutComments(source);
  const imports = importsOf(code);
  return [...code.matchAll(EXPORT_LIST)].flatMap(({ 1: list = "", 3: specifier, indices }) =>
    [...list.matchAll(ENTRY)].flatMap(({ 1: local = "", 2: exported = local, index }) => {
      const origin = specifier === undefined ? imports.get(local) : { imported: local, specifier };
      return origin ? { ...origin, exported, offset: (indices?.[1]?.[0] ?? 0) + index } : [];
    }),
  );
}

/** Undefined if only running the file would tell, as for CommonJS, or if it does not parse. */
function readExports(file: string): ModuleExports | undefined {
  if (!file.startsWith("/") || !isSourceFile(file)) return undefined;
  try {
    const source = readSource(file).replace(/^#!/, "//");
    const names = new Set(transpilerFor(file).scan(source).exports);
    const starred = source.search(STAR) === -1 ? [] : [...withoutComments(source).matchAll(STAR)];
    const mayBeCommonJs = !isTypeScript(file) || /\bexports\b|\bexport\s*=/.test(withoutComments(source));
    if (names.size === 0 && starred.length === 0 && mayBeCommonJs) return undefined;
    return {
      names,
      passed: isTypeScript(file) ? passedNamesIn(source) : [],
      starred: starred.map(([, , specifier = ""]) => specifier),
    };
  } catch {
    return undefined;
  }
}

function namesOnlyDeclarations(specifier: string, importer: string): boolean {
  const stem = resolve(dirname(importer), specifier).replace(/(?:\.d)?\.[jt]s$/, "");
  return specifier.startsWith(".") && [".d.ts", "/index.d.ts"].some((ending) => statIfExists(stem + ending));
}

class ValueFinder {
  readonly #exports = new Map<string, ModuleExports | undefined>();

  /** Whether the module that `importer` names has a value of this name. In doubt it has, and Bun has the last word. */
  mayHaveValue(importer: string, specifier: string, name: string, seen = new Set<string>()): boolean {
    let file: string;
    try {
      file = resolveImport(specifier, importer);
    } catch {
      return !namesOnlyDeclarations(specifier, importer);
    }
    // Types have capitals, and an npm package can be large.
    if (!isProjectModule(file) && !/^[A-Z]/.test(name)) return true;
    if (seen.has(`${file} ${name}`)) return false;
    seen.add(`${file} ${name}`);
    const exports = this.#exports.getOrInsertComputed(file, readExports);
    if (!exports) return true;
    const passed = exports.passed.find(({ exported }) => exported === name);
    if (passed && exports.names.has(name)) return this.mayHaveValue(file, passed.specifier, passed.imported, seen);
    if (exports.names.has(name)) return true;
    return name !== "default" && exports.starred.some((each) => this.mayHaveValue(file, each, name, seen));
  }
}

/** The offsets of the entries in the file's real export lists, as opposed to text in a string that looks like one. */
function exportedOffsets(source: string, file: string): Set<number | null | undefined> {
  try {
    const lists = parseProgram(source, file).body.filter((each) => each.type === "ExportNamedDeclaration");
    return new Set(lists.flatMap(({ specifiers }) => specifiers.map(({ start }) => start)));
  } catch {
    // The compiler reports the syntax error.
    return new Set();
  }
}

/** Where `type` is missing: the offset of each name that a file passes on and that is no value. */
export function unmarkedTypeExports(source: string, file: string): number[] {
  const passed = passedNamesIn(source);
  if (passed.length === 0 || !isTypeScript(file)) return [];
  const finder = new ValueFinder();
  const types = passed.filter(({ specifier, imported }) => !finder.mayHaveValue(file, specifier, imported));
  const real = types.length === 0 ? undefined : exportedOffsets(source, file);
  return types.map(({ offset }) => offset).filter((offset) => real?.has(offset));
}

/** The source, with `type` at each of those places. No line moves. */
export function withTypeExportsMarked(source: string, file: string): string {
  return unmarkedTypeExports(source, file).reduceRight(
    (text, offset) => `${text.slice(0, offset)}type ${text.slice(offset)}`,
    source,
  );
}

/** Those of a file's exported `names` that are not such types. */
export function withoutTypeExports(names: readonly string[], file: string): string[] {
  const finder = new ValueFinder();
  return names.filter((name) => finder.mayHaveValue(file, file, name));
}
