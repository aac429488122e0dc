// What a file exports, found without running it.
import {
  DiskMemo,
  ModuleSyntax,
  readSource,
  resolveImport,
  scannableSource,
  transpilerFor,
  withoutTypeExports,
} from "mrd/plugin";
import type { ExportedValues, ExportScanner } from "../contract.ts";

/** Values only: the scanner drops types. Throws if the file does not parse. */
export function scanExports(file: string, seen = new Set([file])): ExportedValues {
  const source = scannableSource(file);
  const { exports, imports } = transpilerFor(file).scan(source);
  const commonJsNames = exports.length === 0 ? new ModuleSyntax(source, file).commonJsNames : undefined;
  if (commonJsNames) return { names: commonJsNames, isCommonJs: true };
  if (imports.length === 0 || !source.includes("*")) return { names: exports, isCommonJs: false };
  // The scanner does not look through `export *`.
  const starred = new ModuleSyntax(source, file).starredSpecifiers;
  const passedOn = imports.flatMap(({ path }) => {
    if (!starred.includes(path)) return [];
    const target = resolveImport(path, file);
    return seen.has(target) || !target.startsWith("/") ? [] : scanExports(target, seen.add(target)).names;
  });
  return { names: [...new Set([...exports, ...passedOn.filter((name) => name !== "default")])], isCommonJs: false };
}

/** Without one of these words, a file has no type and no variable to export, and passes none on. */
const MAY_HAVE_TYPES_OR_VARIABLES = /\b(?:type|interface|declare|let|var|from)\b/;
/** The names that follow a word by which a variable gets its exported name. */
const VARIABLE_NAMES = /\b(?:let|var|as)\s+([^\s=:;,}!]+)/g;
const FIXED_DECLARATIONS = ["const", "class", "function", "enum", "namespace"];

/** Both questions below are asked of each file that is loaded, so a plain one is read only once. */
const plainFiles = new DiskMemo<string, true>();

function sourceUnlessPlain(file: string): string | undefined {
  if (plainFiles.values.has(file)) return undefined;
  const source = readSource(file);
  if (MAY_HAVE_TYPES_OR_VARIABLES.test(source)) return source;
  plainFiles.values.set(file, true);
  return undefined;
}

const hasExports = (file: string): boolean => new ModuleSyntax(readSource(file), file).hasExports;

function hasOnlyTypes(file: string): boolean {
  try {
    if (sourceUnlessPlain(file) === undefined) return false;
    const { names, isCommonJs } = scanExports(file);
    return !isCommonJs && names.every((name) => withoutTypeExports([name], file).length === 0) && hasExports(file);
  } catch {
    // Using the constant reports the fault.
    return false;
  }
}

/** A function counts as fixed unless it is plainly a variable, since `spyOn` needs a plain property. */
function mayChange(file: string, name: string, isFunction: boolean): boolean {
  const source = sourceUnlessPlain(file);
  if (source === undefined || (isFunction && !source.matchAll(VARIABLE_NAMES).some((match) => match[1] === name)))
    return false;
  const syntax = new ModuleSyntax(source, file);
  if (syntax.isCommonJs || (name === "default" && syntax.defaultExportAt !== undefined)) return false;
  const local = syntax.localNameOf(name);
  if (syntax.has("let", local) || syntax.has("var", local)) return true;
  return !isFunction && !FIXED_DECLARATIONS.some((keyword) => syntax.has(keyword, local));
}

export const exportScanner: ExportScanner = { exportsOf: scanExports, hasExports, hasOnlyTypes, mayChange };
