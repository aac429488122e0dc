// tsc lets a file pass a type on without saying that it is one:
//
//   export { Circle, Options } from "./circle";
//
// Bun and Node see one file at a time, and fail to find the value `Options`. So mrd looks into the other file, and adds
// the missing `type`.

import { dirname, resolve } from "node:path";
import { readSource } from "@mrd/core";
import { isDeclarationFile, isProjectModule, isSourceFile } from "../../source/file-kinds.ts";
import { ModuleSyntax, type PassedName } from "../../source/reading/module-syntax.ts";
import { resolveImport } from "../../source/resolving/aliases.ts";
import { fileAt } from "../../source/resolving/candidates.ts";
import { transpilerFor } from "../transpiler.ts";

interface ModuleExports {
  /** Every name that is exported as if it were a value. */
  names: ReadonlySet<string>;
  passed: readonly PassedName[];
  /** The specifiers of its `export *`. */
  starred: readonly string[];
}

const isTypeScript = (file: string): boolean => isSourceFile(file) && !/\.[cm]?jsx?$/.test(file);

/** Undefined if only running the file would tell, as for CommonJS, or if it does not parse. */
function readExports(file: string): ModuleExports | undefined {
  if (!file.startsWith("/") || !isSourceFile(file)) return undefined;
  try {
    const source = readSource(file).replace(/^#!/, "//");
    const names = new Set(transpilerFor(file).scan(source).exports);
    const syntax = new ModuleSyntax(source, file);
    const starred = syntax.starredSpecifiers;
    const mayBeCommonJs = !isTypeScript(file) || syntax.has("exports") || syntax.commonJsNames !== undefined;
    if (names.size === 0 && starred.length === 0 && mayBeCommonJs) return undefined;
    return { names, passed: isTypeScript(file) ? syntax.passedNames : [], starred };
  } catch {
    return undefined;
  }
}

function namesOnlyDeclarations(specifier: string, importer: string): boolean {
  const file = specifier.startsWith(".") ? fileAt(resolve(dirname(importer), specifier)) : undefined;
  return file !== undefined && isDeclarationFile(file);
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

/** Where `type` is missing: the offset of each name that a file passes on and that is no value. */
export function unmarkedTypeExports(source: string, file: string): number[] {
  // Most files have no list of exports, and need no lexing. A comment could stand before the brace.
  if (!isTypeScript(file) || !/export\s*[{/]/.test(source)) return [];
  const finder = new ValueFinder();
  const passed = new ModuleSyntax(source, file).passedNames;
  return passed.flatMap(({ specifier, imported, offset }) =>
    finder.mayHaveValue(file, specifier, imported) ? [] : offset,
  );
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
