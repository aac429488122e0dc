import { type Context, type Package, packageJsonIn, reachable } from "mrd/plugin";

/** Those of the packages that count for every package which the root needs for more than development. */
function ofRootInProduction({ project, packages }: Context, common: ReadonlySet<Package>): Package[] {
  const { dependencies, optionalDependencies, devDependencies } = packageJsonIn(project.rootPath) ?? {};
  const among = (table: object = {}): Package[] =>
    [...common].filter(({ workspace }) => workspace && Object.hasOwn(table, workspace.name));
  const forDevelopment = new Set(packages.withAllDependencies(among(devDependencies)));
  return [...among({ ...dependencies, ...optionalDependencies }), ...common.difference(forDevelopment)];
}

/** The packages of a copy. `common` are those that count for every package. */
export function keptPackages(
  context: Context,
  targets: readonly Package[],
  common: ReadonlySet<Package>,
  isProduction: boolean,
): Package[] {
  const { packages } = context;
  const loaded = targets.flatMap((pkg) => packages.loadOrder(pkg));
  const all = packages.withAllDependencies([...targets, ...common]);
  // A peer and an implicit dependency are dev dependencies in the graph, and are also among the other names.
  const neededBy = (pkg: Package): Package[] => [
    ...pkg.dependencies.map((name) => packages.get(name)),
    ...pkg.devDependencies
      .map((name) => packages.get(name))
      .filter(({ workspace }) => workspace && pkg.workspace?.otherNames.includes(workspace.name)),
  ];
  const needed = isProduction ? reachable([...loaded, ...ofRootInProduction(context, common)], neededBy) : new Set(all);
  return [...new Set([...all.filter((pkg) => needed.has(pkg) && !loaded.includes(pkg)), ...loaded])];
}
