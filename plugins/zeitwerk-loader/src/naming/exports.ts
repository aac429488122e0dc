// What a file exports, found without running it.
import { ModuleSyntax, resolveImport, scannableSource, transpilerFor } from "mrd/plugin";
import type { ExportedValues } from "../contract.ts";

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
