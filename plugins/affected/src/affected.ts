import { dirname } from "node:path";
import {
  type Context,
  displayPath,
  isWithin,
  manifestImports,
  PACKAGE_FILE,
  type Package,
  realPath,
  sharedInputs,
  withDependents,
} from "mrd/plugin";
import { Changes } from "./changes.ts";

/** The dependencies that no longer exist because a Package.ts was removed, or its name changed. */
function vanishedNames({ packages }: Context, changes: Changes, paths: Set<string>): string[] {
  const named = new Set(packages.all().flatMap((pkg) => [...pkg.dependencies, ...pkg.envOnlyDependencies]));
  const missing = [...named].filter((name) => !packages.find(name));
  if (missing.length === 0) return [];
  const texts = [...paths].flatMap((path) => (path.endsWith(`/${PACKAGE_FILE}`) ? (changes.before(path) ?? []) : []));
  // The old file is not run. If its name was computed, it could have been any of them.
  return missing.filter((name) =>
    texts.some((text) => text.includes(name) || !/\bname["']?\s*:\s*["'][^"']*["']\s*[,}]/.test(text)),
  );
}

export function affectedSince(context: Context, ref: string): Package[] {
  const { project, packages, log } = context;
  const all = packages.all();
  const changes = new Changes(project, ref);
  const paths = changes.paths();
  // git reports a submodule as one path, so a change above a file counts as a change of it.
  const isChanged = (path: string): boolean => paths.has(path) || (path !== "/" && isChanged(dirname(path)));

  const shared = sharedInputs(context).paths.flatMap((path) => [path, realPath(path)]);
  const cause = shared.find(isChanged) ?? paths.values().find((path) => shared.some((input) => isWithin(input, path)));
  if (cause !== undefined) {
    log.debug(`Every package is affected, because ${displayPath(cause)} changed`);
    return all;
  }
  const names = new Set([...paths].flatMap((path) => packages.ownerOf(path)?.name ?? []));
  for (const pkg of all) {
    // Of a package that is linked in from outside the repository, git can say nothing.
    if (!isWithin(changes.top, pkg.rootPath) || [pkg.rootPath, ...manifestImports(pkg)].some(isChanged))
      names.add(pkg.name);
  }
  return withDependents(all, [...names, ...vanishedNames(context, changes, paths)], (pkg) => pkg.envOnlyDependencies);
}
