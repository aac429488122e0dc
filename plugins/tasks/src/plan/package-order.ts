import { dependencyCycle, type Package, type Packages, postOrder, reachable, stronglyConnected } from "mrd/plugin";
import { Heap } from "./heap.ts";

type Edges = Map<Package, readonly Package[]>;

export interface PackageOrder {
  /** The selected packages and all they load => their direct dependencies. It has no cycle. */
  dependencies: Edges;
  /** Each package's position, from 0: dependencies come first, and ties go by name. */
  rank: Map<Package, number>;
}

function reverse(edges: Edges): Edges {
  const users = new Map<Package, Package[]>();
  for (const [pkg, targets] of edges) for (const target of targets) users.getOrInsert(target, []).push(pkg);
  return users;
}

/** Removes each dev or env dependency that leads back to its own package. Such a loop is allowed, and cannot order tasks. */
function dropAllowedLoops(edges: Edges): void {
  const groups = stronglyConnected(edges.keys(), (pkg) => edges.get(pkg) ?? []);
  const component = new Map(groups.flatMap((group) => group.map((member) => [member, group] as const)));
  for (const [pkg, targets] of edges) {
    edges.set(
      pkg,
      targets.filter(
        (target, index) => index < pkg.dependencies.length || component.get(target) !== component.get(pkg),
      ),
    );
  }
}

export function orderPackages(packages: Packages, selection: readonly Package[]): PackageOrder {
  const selected = new Set(selection);
  const dependencies: Edges = new Map();
  reachable(selection, (pkg) => {
    const names = selected.has(pkg) ? packages.allDependencyNames(pkg) : pkg.allDependencies;
    return dependencies.getOrInsert(
      pkg,
      names.map((name) => packages.dependency(pkg, name)),
    );
  });
  if ([...dependencies].some(([pkg, targets]) => targets.length > pkg.dependencies.length))
    dropAllowedLoops(dependencies);

  // Unselected packages go first, so that they hold back no selected one that could start.
  const all = packages.all();
  const priority = new Map(all.map((pkg, index) => [pkg, index + (selected.has(pkg) ? all.length : 0)]));
  const ready = new Heap<Package>((pkg) => priority.get(pkg) ?? 0);
  const users = reverse(dependencies);
  const waiting = new Map([...dependencies].map(([pkg, targets]) => [pkg, targets.length]));
  for (const [pkg, count] of waiting) if (count === 0) ready.push(pkg);
  const rank = new Map<Package, number>();
  for (let pkg = ready.pop(); pkg; pkg = ready.pop()) {
    rank.set(pkg, rank.size);
    for (const user of users.get(pkg) ?? []) {
      const count = (waiting.get(user) as number) - 1;
      waiting.set(user, count);
      if (count === 0) ready.push(user);
    }
  }
  if (rank.size < dependencies.size) {
    postOrder(
      dependencies.keys(),
      (pkg) => dependencies.get(pkg) ?? [],
      (loop) => {
        throw dependencyCycle(loop);
      },
    );
  }
  return { dependencies, rank };
}
