import type { Place } from "../errors/errors.ts";
import { MrdError } from "../errors/errors.ts";
import { suggest } from "../errors/suggest.ts";
import { placeOfKey } from "../project/source-text.ts";
import type { Package } from "./package.ts";
import { reachable } from "./traversal.ts";

/** Where Package.ts or package.json names a dependency. `source` is the text of the package's manifest, if it is at hand. */
export function placeOfDependency(pkg: Package, name: string, source?: string): Place {
  let key: "dependencies" | "devDependencies" | "envDependencies" = "envDependencies";
  if (pkg.allDependencies.includes(name)) key = pkg.dependencies.includes(name) ? "dependencies" : "devDependencies";
  const isInDefinition = key === "envDependencies" || pkg.config[key]?.includes(name);
  if (pkg.workspace && !isInDefinition) return placeOfKey(pkg.workspace.file, [`"${key}"`, `"${name}"`]);
  return placeOfKey(pkg.manifestFile, [key, name], source);
}

export function unknownDependency(pkg: Package, name: string, known: Iterable<string>): MrdError {
  return new MrdError("MRD_UNKNOWN_DEPENDENCY", `"${pkg.name}" depends on "${name}", which does not exist`, {
    ...placeOfDependency(pkg, name),
    hint: suggest(name, known, "Correct the name, or remove the dependency."),
  });
}

/** `loop` lists each package once; the last depends on the first. */
export function dependencyCycle(loop: readonly Package[]): MrdError {
  const [first, last] = [loop[0], loop.at(-1)] as [Package, Package];
  const names = [...loop, first].map((pkg) => pkg.name).join(" -> ");
  return new MrdError("MRD_DEPENDENCY_CYCLE", `Packages depend on each other in a loop: ${names}`, {
    ...placeOfDependency(last, first.name),
    hint: "Remove one of these dependencies, or move what they share into a package of its own.",
  });
}

/**
 * The packages among `all` that are named in `names`, or that depend on one of them. A name need not exist. `envNames` gives
 * a package's env dependencies: a package that has one of the results there is added, but its own dependents are not,
 * since they never load it.
 */
export function withDependents(
  all: readonly Package[],
  names: Iterable<string>,
  envNames: (pkg: Package) => readonly string[],
): Package[] {
  const users = new Map<string, string[]>();
  for (const pkg of all) for (const name of pkg.allDependencies) users.getOrInsert(name, []).push(pkg.name);
  const reached = reachable(names, (name) => users.get(name) ?? []);
  return all.filter((pkg) => reached.has(pkg.name) || envNames(pkg).some((name) => reached.has(name)));
}
