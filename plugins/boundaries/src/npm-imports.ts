// A workspace can import an npm package that only some other package depends on, if the package manager happens to put it
// in reach. That ends with the next install, or in a pruned copy.

import { isBuiltin } from "node:module";
import { dirname } from "node:path";
import type { Context, Package } from "mrd/plugin";
import {
  DEPENDENCY_KEYS,
  fileAt,
  isWithin,
  MrdError,
  npmNameOf,
  packageJsonIn,
  statIfExists,
  tsconfigs,
} from "mrd/plugin";
import type { Usage } from "./uses.ts";

/** Bundlers' aliases, such as "~/cart", "$app/state" and "virtual:icons", are no such names. */
const NPM_NAME = /^(?:@[a-z\d][\w.-]*\/)?[a-z\d][\w.-]*$/;

const typesPackageOf = (name: string): string => `@types/${name.replace(/^@(.*)\//, "$1__")}`;

/** One warning for each npm package that a workspace imports, and that neither it nor the root declares. */
export function undeclaredNpmPackages({ project }: Context, pkg: Package, { outsideImports }: Usage): MrdError[] {
  if (!pkg.workspace) return [];
  const declared = new Map<string, Set<unknown>>();
  // A fixture or an example inside the workspace may have a package.json of its own.
  const declaredIn = (dir: string): Set<unknown> =>
    declared.getOrInsertComputed(dir, () => {
      const json = packageJsonIn(dir);
      const own = [json.name, ...DEPENDENCY_KEYS.flatMap((key) => Object.keys(json[key] ?? {}))];
      const above = isWithin(pkg.rootPath, dirname(dir)) ? dirname(dir) : project.rootPath;
      return new Set([...own, ...(dir === project.rootPath ? [] : declaredIn(above))]);
    });
  // A bundler may be told to find "components/cart" from the package's root or its sources.
  const isOwnPath = (name: string): boolean =>
    [pkg.rootPath, `${pkg.rootPath}/src`].some((dir) => statIfExists(`${dir}/${name}`) ?? fileAt(`${dir}/${name}`));

  const warnings = new Map<string, MrdError>();
  for (const { specifier, place } of outsideImports) {
    const name = npmNameOf(specifier);
    if (!NPM_NAME.test(name) || isBuiltin(specifier) || name === "mrd" || name === "bun" || warnings.has(name))
      continue;
    const known = declaredIn(dirname(place.file));
    // A tsconfig that cannot be read may have had an alias of this name.
    if (known.has(name) || known.has(typesPackageOf(name)) || isOwnPath(name) || tsconfigs.governing(place.file)?.fault)
      continue;
    const summary = `"${pkg.name}" imports the npm package "${name}", which neither it nor the root declares`;
    const hint = `Add "${name}" to the dependencies in its package.json.`;
    warnings.set(name, new MrdError("MRD_UNDECLARED_NPM_PACKAGE", summary, { ...place, hint }));
  }
  return [...warnings.values()];
}
