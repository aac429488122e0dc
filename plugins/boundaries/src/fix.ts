import { isUtf8 } from "node:buffer";
import { readFileSync, statSync } from "node:fs";
import type { CheckRequest } from "@mrd/check/contract";
import {
  addToList,
  type Context,
  displayPath,
  PACKAGE_FILE,
  type Package,
  reachable,
  removeFromList,
  resolveLinks,
  writeAtomically,
} from "mrd/plugin";
import { entryOf, idOf, readBaseline } from "./baseline.ts";
import { inspectBoundaries } from "./check.ts";
import { brokenRule } from "./rules.ts";
import { listFor } from "./violations.ts";

/**
 * Adds a dependency to Package.ts, and keeps the file's encoding and every other byte. False if the list is computed
 * there.
 */
function declare(pkg: Package, name: string, key: string): boolean {
  if (!pkg.manifestFile.endsWith(PACKAGE_FILE)) return false;
  const file = resolveLinks(pkg.manifestFile);
  const bytes = readFileSync(file);
  const encoding = bytes[0] === 0xff && bytes[1] === 0xfe ? "utf16le" : isUtf8(bytes) ? "utf8" : "latin1";
  let text = addToList(bytes.toString(encoding), key.split("."), name);
  if (text === undefined) return false;
  if (key === "dependencies")
    for (const env of Object.keys(pkg.config.envDependencies ?? {}))
      text = removeFromList(text, ["envDependencies", env], name);
  writeAtomically(file, Buffer.from(text, encoding), statSync(file).mode);
  return true;
}

export async function addMissingDependencies(context: Context, request: CheckRequest): Promise<void> {
  const { project, packages, log } = context;
  const recorded = new Set(readBaseline(project).map(idOf));
  /** A package => what it lacks => whether only its tests and tools need that */
  const wanted = new Map<Package, Map<Package, boolean>>();
  for (const violation of (await inspectBoundaries(context, request.packages)).violations) {
    if (!violation.missing || recorded.has(idOf(entryOf(violation)))) continue;
    const { target, isForDevelopment } = violation.missing;
    const targets = wanted.getOrInsert(violation.pkg, new Map());
    targets.set(target, isForDevelopment && (targets.get(target) ?? true));
  }

  const added = new Map<Package, Package[]>();
  const dependenciesOf = (pkg: Package): Package[] => [
    ...pkg.dependencies.flatMap((name) => packages.find(name) ?? []),
    ...(added.get(pkg) ?? []),
  ];
  for (const [pkg, targets] of wanted) {
    for (const [target, isForDevelopment] of targets) {
      const { file, key } = listFor(pkg, target, isForDevelopment);
      const change = `"${target.name}" to ${key} in ${displayPath(file)}`;
      const makesCycle = !isForDevelopment && reachable([target], dependenciesOf).has(pkg);
      const obstacle = brokenRule(project, pkg, target) ?? (makesCycle ? "that would make a cycle" : undefined);
      const isInNpmManifest = file === pkg.workspace?.file;
      if (!obstacle && isInNpmManifest) context.services.workspaces.addDependency(pkg, target, isForDevelopment);
      else if (obstacle || !declare(pkg, target.name, key)) {
        log.warn(`Did not add ${change}: ${obstacle ?? "the list is not written out there"}`);
        continue;
      }
      if (!isForDevelopment) added.getOrInsert(pkg, []).push(target);
      log.info(`Added ${change}`);
    }
  }
  if (wanted.size > 0) packages.refresh();
}
