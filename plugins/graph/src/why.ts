import { type CommandContext, type CommandResult, MrdError, type Package } from "mrd/plugin";

export function why({ args, packages, project }: CommandContext): CommandResult {
  const [from, to] = [packages.get(args.from as string), packages.get(args.to as string)];
  // Breadth first: a package => the chain's previous one
  const cameFrom = new Map<Package, Package | undefined>([[from, undefined]]);
  for (const pkg of cameFrom.keys()) {
    for (const name of pkg === from ? packages.allDependencyNames(pkg) : pkg.allDependencies) {
      const next = packages.find(name);
      if (next) cameFrom.getOrInsert(next, pkg);
    }
  }
  if (!cameFrom.has(to)) {
    const hint = `\`mrd packages deps ${from.name}\` shows what it loads.`;
    throw new MrdError(
      "MRD_NOT_A_DEPENDENCY",
      `"${from.name}" does not depend on "${to.name}" in the env ${project.env}`,
      { hint, exitCode: 1 },
    );
  }
  const names: string[] = [];
  for (let pkg: Package | undefined = to; pkg; pkg = cameFrom.get(pkg)) names.push(pkg.name);
  return { data: names.reverse(), text: names.join(" -> ") };
}
