import {
  type Context,
  MrdError,
  type Package,
  placeOfDependency,
  placeOfKey,
  reachable,
  readSource,
  suggest,
  withDependents,
} from "mrd/plugin";
import { matchesPublic } from "./rules.ts";
import type { Usage, UseFinder } from "./uses.ts";

/**
 * Finds dependencies that a package does not use. One is reported only if all the package's files could be read, and if
 * removing it would not stop some entrypoint or eager file from running.
 */
export function unusedDependencyFinder(
  { packages }: Context,
  finder: UseFinder,
): (pkg: Package, usage: Usage) => MrdError[] {
  const all = packages.all();
  const withEntrypoint = new Set(all.filter((pkg) => pkg.hasEntrypoint || pkg.setting("eager")));
  const withEffects = new Set(
    withDependents(
      all,
      [...withEntrypoint].map((pkg) => pkg.name),
      () => [],
    ),
  );
  const dependenciesOf = (user: Package): Package[] => user.dependencies.flatMap((name) => packages.find(name) ?? []);

  return (pkg, { uses, faults }) => {
    if (faults.length > 0) return [];
    const used = new Set(uses.flatMap((use) => use.touched));
    let loadedAnyway: Set<Package> | undefined;
    let source: string | undefined;
    const bringsEffects = (target: Package): boolean => {
      if (withEntrypoint.has(target) || !withEffects.has(target)) return withEntrypoint.has(target);
      loadedAnyway ??= reachable(
        dependenciesOf(pkg).filter((each) => used.has(each) || withEntrypoint.has(each)),
        dependenciesOf,
      );
      return !reachable([target], dependenciesOf).difference(loadedAnyway).isDisjointFrom(withEntrypoint);
    };
    const declared = [...pkg.allDependencies, ...pkg.envOnlyDependencies].flatMap((name) => packages.find(name) ?? []);
    // It may be there to satisfy a peer dependency: the package's own, or that of another of its dependencies.
    const isPeer = ({ workspace }: Package): boolean =>
      workspace !== undefined && [pkg, ...declared].some((each) => each.workspace?.otherNames.includes(workspace.name));
    const idle = declared.filter(
      (target) => target !== pkg && !isPeer(target) && !used.has(target) && !bringsEffects(target),
    );
    const named =
      idle.length > 0 && (pkg.workspace || pkg.devDependencies.length > 0) ? finder.namedElsewhere(pkg, idle) : [];
    return idle
      .filter((target) => !named.includes(target))
      .map(({ name }) => {
        source ??= readSource(pkg.manifestFile);
        const details = {
          ...placeOfDependency(pkg, name, source),
          hint: "Remove it, unless it is there to order tasks.",
        };
        return new MrdError("MRD_UNUSED_DEPENDENCY", `"${pkg.name}" uses nothing of its dependency "${name}"`, details);
      });
  };
}

/** Entries of `public` that name none of the package's constants. */
export function unknownPublicEntries(finder: UseFinder, pkg: Package): MrdError[] {
  if (!pkg.config.public?.length) return [];
  const own = finder.cpathsOf(pkg);
  return pkg.config.public
    .filter((entry) => !own.some((cpath) => matchesPublic(entry, cpath)))
    .map((entry) => {
      const details = {
        ...placeOfKey(pkg.manifestFile, ["public", entry]),
        hint: suggest(entry, own, "Correct it, or remove it."),
      };
      return new MrdError(
        "MRD_UNKNOWN_PUBLIC_CONSTANT",
        `"public" names ${entry}, which "${pkg.name}" does not define`,
        details,
      );
    });
}
