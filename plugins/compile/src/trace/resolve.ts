import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { isProjectModule, ModuleSyntax, packageJsonIn, type RuntimeImport, resolveAlias } from "mrd/plugin";

/** The file that an import loads, or the name of a module that Bun provides. Undefined if there is none. */
export function resolveTarget(
  { specifier, isRequired }: Pick<RuntimeImport, "specifier" | "isRequired">,
  importer: string,
): string | undefined {
  if (/^mrd(?:$|\/)/.test(specifier)) return specifier;
  try {
    const alias = isProjectModule(importer) && !/^[./]/.test(specifier) ? resolveAlias(specifier, importer) : undefined;
    return (
      alias ?? (isRequired ? createRequire(importer).resolve(specifier) : Bun.resolveSync(specifier, dirname(importer)))
    );
  } catch {
    return undefined;
  }
}

const packageTypes = new Map<string, unknown>();

function packageTypeIn(dir: string): unknown {
  return packageTypes.getOrInsertComputed(dir, () => {
    if (existsSync(`${dir}/package.json`)) return packageJsonIn(dir).type;
    return dir === "/" ? undefined : packageTypeIn(dirname(dir));
  });
}

/**
 * What to add to a module that has neither imports nor exports, so that Bun takes it for the same kind as on disk, where
 * its extension and its package.json tell. The kind decides whether it is strict, and when it runs.
 */
export function moduleKindMarker(file: string, text: string): string {
  const isCommonJs = /\.c[jt]s$/.test(file) || (!/\.m[jt]s$/.test(file) && packageTypeIn(dirname(file)) === "commonjs");
  const syntax = isCommonJs ? new ModuleSyntax(text, file) : undefined;
  return syntax && !syntax.isModule && !syntax.has("module", ".", "exports") ? "\n;module.id;" : "";
}
