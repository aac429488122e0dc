import { MrdError } from "./errors.ts";
import type { Package } from "./package.ts";
import type { Packages } from "./packages.ts";
import { suggest } from "./suggest.ts";
import { placeOfKey } from "./text.ts";

/** Where Package.ts names a dependency. */
export function placeOfDependency(pkg: Package, name: string, source?: string): ReturnType<typeof placeOfKey> {
  const key = pkg.dependencies.includes(name) ? "dependencies" : "envDependencies";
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

/** Depth first, each node once and after all it leads to. It keeps its own stack, so depth is no limit. */
export function postOrder<T>(starts: Iterable<T>, next: (node: T) => readonly T[], onCycle?: (loop: T[]) => void): T[] {
  const done = new Set<T>();
  const depthOf = new Map<T, number>();
  const stack: { node: T; targets: readonly T[]; at: number }[] = [];
  const enter = (node: T): void => {
    if (done.has(node)) return;
    const depth = depthOf.get(node);
    if (depth !== undefined) onCycle?.(stack.slice(depth).map((frame) => frame.node));
    else depthOf.set(node, stack.push({ node, targets: next(node), at: 0 }) - 1);
  };
  for (const start of starts) {
    enter(start);
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      if (top.at < top.targets.length) enter(top.targets[top.at++] as T);
      else {
        done.add(top.node);
        stack.pop();
      }
    }
  }
  return [...done];
}

/** `starts` and all they lead to. */
export function reachable<T>(starts: Iterable<T>, next: (node: T) => Iterable<T>): Set<T> {
  const seen = new Set(starts);
  for (const node of seen) for (const target of next(node)) seen.add(target);
  return seen;
}

export function loadOrder(packages: Packages, root: Package): Package[] {
  const resolve = (pkg: Package, names: readonly string[]): Package[] =>
    names.map((name) => packages.dependency(pkg, name));
  const refuse = (loop: Package[]): never => {
    throw dependencyCycle(loop);
  };
  const plain = (pkg: Package): Package[] => resolve(pkg, pkg.dependencies);
  // The root's own dependencies are walked first, so a later way back to it runs through an env dependency: allowed.
  const order = postOrder([root, ...resolve(root, packages.dependencyNames(root))], plain, refuse);
  return [...order.filter((pkg) => pkg !== root), root];
}

/**
 * The packages that are or load one of `names`, which need not exist. `envNames` gives a package's env dependencies;
 * being reached through one adds that package but not its dependents, which never load them.
 */
export function withDependents(
  all: readonly Package[],
  names: Iterable<string>,
  envNames: (pkg: Package) => readonly string[],
): Package[] {
  const users = new Map<string, string[]>();
  for (const pkg of all) for (const name of pkg.dependencies) users.getOrInsert(name, []).push(pkg.name);
  const reached = reachable(names, (name) => users.get(name) ?? []);
  return all.filter((pkg) => reached.has(pkg.name) || envNames(pkg).some((name) => reached.has(name)));
}
