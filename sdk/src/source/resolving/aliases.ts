import { dirname } from "node:path";
import { statIfExists } from "@mrd/core";
import { type Tsconfig, tsconfigs } from "../../typescript/tsconfig.ts";
import { isDeclarationFile } from "../file-kinds.ts";

/** A tsconfig => a specifier => the module that it names */
const resolved = new WeakMap<Tsconfig, Map<string, string | undefined>>();

function moduleAt(path: string): string | undefined {
  // An alias may lead to declarations, and then only gives a package its types.
  if (isDeclarationFile(path) || !statIfExists(dirname(path))) return undefined;
  try {
    return Bun.resolveSync(path, "/");
  } catch {
    return undefined;
  }
}

/** The module that `paths` or `baseUrl` of the importer's tsconfig makes of a specifier, if there is one. */
export function resolveAlias(specifier: string, importer: string): string | undefined {
  const tsconfig = tsconfigs.governing(importer);
  if (!tsconfig) return undefined;
  return resolved.getOrInsert(tsconfig, new Map()).getOrInsertComputed(specifier, () => {
    const candidates = tsconfig.aliases(specifier);
    // Built-in modules win over a folder of the same name below `baseUrl`, as they do under Bun.
    if (candidates.length === 0 || (require("node:module") as typeof import("node:module")).isBuiltin(specifier)) {
      return undefined;
    }
    return candidates.values().map(moduleAt).find(Boolean);
  });
}

/** What an import in `importer` loads. Throws if there is no such module. */
export function resolveImport(specifier: string, importer: string): string {
  const alias = /^[./]/.test(specifier) ? undefined : resolveAlias(specifier, importer);
  return alias ?? Bun.resolveSync(specifier, dirname(importer));
}

export function canResolve(specifier: string, importer: string): boolean {
  try {
    resolveImport(specifier, importer);
    return true;
  } catch {
    return false;
  }
}
