import { isUtf8 } from "node:buffer";
import { readFileSync, statSync } from "node:fs";
import type { CheckRequest } from "mrd";
import { type Context, displayPath, type Package, reachable, resolveLinks, writeAtomically } from "mrd/plugin";
import { entryOf, idOf, readBaseline } from "./baseline.ts";
import { inspectBoundaries } from "./check.ts";
import { addToList, removeFromList } from "./manifest-edit.ts";
import { brokenRule } from "./rules.ts";

/**
 * Adds a dependency to Package.ts, and keeps the file's encoding and every other byte. False if the list is computed
 * there.
 */
function declare(pkg: Package, name: string, inTest: boolean): boolean {
  const file = resolveLinks(pkg.manifestFile);
  const bytes = readFileSync(file);
  const encoding = bytes[0] === 0xff && bytes[1] === 0xfe ? "utf16le" : isUtf8(bytes) ? "utf8" : "latin1";
  let text = addToList(bytes.toString(encoding), inTest ? ["envDependencies", "test"] : ["dependencies"], name);
  if (text === undefined) return false;
  if (!inTest)
    for (const env of Object.keys(pkg.config.envDependencies ?? {}))
      text = removeFromList(text, ["envDependencies", env], name);
  writeAtomically(file, Buffer.from(text, encoding), statSync(file).mode);
  return true;
}

export async function addMissingDependencies(context: Context, request: CheckRequest): Promise<void> {
  const { project, packages, log } = context;
  const recorded = new Set(readBaseline(project).map(idOf));
  /** A package => what it lacks => whether only its tests need that */
  const wanted = new Map<Package, Map<Package, boolean>>();
  for (const violation of (await inspectBoundaries(context, request.packages)).violations) {
    if (!violation.missing || recorded.has(idOf(entryOf(violation)))) continue;
    const { target, inTest } = violation.missing;
    const targets = wanted.getOrInsert(violation.pkg, new Map());
    targets.set(target, inTest && (targets.get(target) ?? true));
  }

  const added = new Map<Package, Package[]>();
  const dependenciesOf = (pkg: Package): Package[] => [
    ...pkg.dependencies.flatMap((name) => packages.find(name) ?? []),
    ...(added.get(pkg) ?? []),
  ];
  for (const [pkg, targets] of wanted) {
    for (const [target, inTest] of targets) {
      const change = `"${target.name}" to ${inTest ? "envDependencies.test" : "dependencies"} in ${displayPath(pkg.manifestFile)}`;
      const makesCycle = !inTest && reachable([target], dependenciesOf).has(pkg);
      const obstacle = brokenRule(project, pkg, target) ?? (makesCycle ? "that would make a cycle" : undefined);
      if (obstacle || !declare(pkg, target.name, inTest)) {
        log.warn(`Did not add ${change}: ${obstacle ?? "the list is not written out there"}`);
        continue;
      }
      if (!inTest) added.getOrInsert(pkg, []).push(target);
      log.info(`Added ${change}`);
    }
  }
  if (wanted.size > 0) packages.refresh();
}
