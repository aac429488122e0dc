import type { Input, InputModel } from "@mrd/inputs/contract";
import {
  type Context,
  displayPath,
  ModuleSyntax,
  PACKAGE_FILE,
  type Package,
  parsePackageJson,
  stringsIn,
  stringValue,
  withDependents,
} from "mrd/plugin";
import { ChangeMatcher } from "./change-matcher.ts";
import type { Range } from "./changes.ts";
import { Changes } from "./changes.ts";
import type { ChangedFiles } from "./contract.ts";

function hasLiteralName(definition: string): boolean {
  const syntax = new ModuleSyntax(definition, PACKAGE_FILE);
  const { tokens } = syntax;
  return tokens.some(
    (token, index) =>
      (stringValue(token) ?? token.text) === "name" &&
      syntax.codeAt(index + 1) === ":" &&
      tokens[index + 2]?.kind === "string" &&
      [",", "}"].includes(syntax.codeAt(index + 3)),
  );
}

/** The dependencies that no longer exist because a Package.ts was removed, or its name changed. */
function vanishedNames({ packages }: Context, changes: Changes, paths: Set<string>): string[] {
  const named = new Set(packages.all().flatMap((pkg) => [...pkg.allDependencies, ...pkg.envOnlyDependencies]));
  const missing = [...named].filter((name) => !packages.find(name));
  if (missing.length === 0) return [];
  const texts = [...paths].flatMap((path) => (path.endsWith(`/${PACKAGE_FILE}`) ? (changes.before(path) ?? []) : []));
  // The old file is not run. If its name was computed, it could have been any of them.
  return missing.filter((name) => texts.some((text) => text.includes(name) || !hasLiteralName(text)));
}

/** `passedOver` are changed files that count only if they are among the project's inputs. */
function directChanges(
  context: Context,
  model: InputModel,
  changes: Changes,
  passedOver: ReadonlySet<string>,
): Map<string, string> {
  const { packages } = context;
  const all = packages.all();
  const paths = changes.paths();
  const matcher = new ChangeMatcher(changes, paths, model.view);
  const { globs, shares } = model.project;
  const reasons = new Map<string, string>();
  const forAll = (reason: string): Map<string, string> => new Map(all.map((pkg) => [pkg.name, reason]));

  const global = paths.values().find((path) => globs.covers(path));
  if (global !== undefined) return forAll(`${displayPath(global)} (matches globalInputs) changed`);
  const catalog = shares?.catalog && paths.has(shares.catalog.file) ? shares.catalog : undefined;
  const catalogUsers = catalog?.changedFrom(changes.before(catalog.file) ?? "");
  const rootManifest = `${context.project.rootPath}/package.json`;
  const hasNewScripts =
    paths.has(rootManifest) && model.project.differsOnlyInScripts?.(rootManifest, changes.before(rootManifest) ?? "");
  // An edit that touched only catalog entries or scripts is no change of the project's files.
  const partlyChanged = [...(catalogUsers ? [catalog?.file] : []), ...(hasNewScripts ? [rootManifest] : [])];
  const projectMatcher = new ChangeMatcher(changes, paths.difference(new Set(partlyChanged)), model.view);
  const shared = projectMatcher.reasonFor(model.ofProject(), ({ kind }) => kind === "lockfile");
  if (shared !== undefined) return forAll(shared);
  if (shares && paths.has(shares.file)) {
    const changed = shares.changedFrom(changes.before(shares.file) ?? "");
    if (!changed) return forAll(`${displayPath(shares.file)} changed`);
    for (const pkg of changed) reasons.set(pkg.name, `its share of ${displayPath(shares.file)} changed`);
  }
  for (const pkg of catalogUsers ?? []) reasons.set(pkg.name, "a catalog entry that it uses changed");
  for (const pkg of hasNewScripts ? all : []) {
    const starter = model.tasks?.commandsIn(pkg).find((command) => model.tasks?.startsRunner(command));
    if (starter) reasons.set(pkg.name, `the root's scripts changed, and its task ${starter.task} may start one`);
  }
  const counted = paths.difference(passedOver);
  const countedMatcher = passedOver.size > 0 ? new ChangeMatcher(changes, counted, model.view) : matcher;
  for (const path of counted) {
    const owner = packages.ownerOf(path);
    if (owner) reasons.getOrInsert(owner.name, `${displayPath(path)} changed`);
  }
  for (const pkg of all.filter(({ name }) => !reasons.has(name))) {
    const reason = indirectChange(context, model, countedMatcher, pkg);
    if (reason !== undefined) reasons.set(pkg.name, reason);
  }
  for (const [pkg, reason] of usersOfVanished(context, changes, paths)) reasons.getOrInsert(pkg.name, reason);
  const common = [...model.project.packages].find(({ name }) => reasons.has(name));
  if (common)
    return forAll(`${reasons.get(common.name)}, and the root depends on ${common.name}`).set(
      common.name,
      reasons.get(common.name) ?? "",
    );
  for (const name of vanishedNames(context, changes, paths)) reasons.set(name, "it was removed");
  return reasons;
}

/** The workspaces that still name one whose package.json was removed, or gave it another name. */
function usersOfVanished({ packages }: Context, changes: Changes, paths: Set<string>): [Package, string][] {
  const workspaces = packages.all().filter((pkg) => pkg.workspace);
  const manifests = workspaces.length === 0 ? [] : [...paths].filter((path) => path.endsWith("/package.json"));
  const names = manifests.flatMap((path) => stringsIn(parsePackageJson(changes.before(path) ?? "").name));
  const isGone = (name: string): boolean => !workspaces.some(({ workspace }) => workspace?.name === name);
  return names
    .filter(isGone)
    .flatMap((name) =>
      workspaces
        .filter((pkg) => pkg.workspace?.otherNames.includes(name))
        .map((pkg): [Package, string] => [pkg, `it depends on ${name}, which was removed`]),
    );
}

/** Why a package may have changed although git reports none of its own files. */
function indirectChange(
  { packages }: Context,
  model: InputModel,
  matcher: ChangeMatcher,
  pkg: Package,
): string | undefined {
  if (!matcher.isInRepository(pkg.rootPath)) return "it lies outside the repository";
  if (matcher.isChanged(pkg.rootPath)) return "the submodule that it is in changed";
  for (const { globs, reason } of model.declaredFor(pkg)) {
    const path = matcher.find((each) => globs.covers(each));
    if (path !== undefined) return `${displayPath(path)} (${reason}) changed`;
  }
  const generated = model.tasks?.generatedIn(pkg.rootPath) ?? [];
  const mayBeBuilt = ({ kind, abspath }: Input): boolean =>
    generated.includes(abspath) || (kind === "import" && packages.ownerOf(abspath) !== undefined);
  const snapshots = [model.ofPackage(pkg), ...(model.tasks?.ofCommandsIn(pkg) ?? [])];
  return snapshots
    .values()
    .map((snapshot) => matcher.reasonFor(snapshot, mayBeBuilt))
    .find(Boolean);
}

function changedBy(
  context: Context,
  changes: Changes,
  passedOver: ReadonlySet<string> = new Set(),
): Map<string, string> {
  const model = context.services.inputs.openSync();
  const direct = directChanges(context, model, changes, passedOver);
  model.close();
  return direct;
}

/** The names of the packages whose own inputs differ over a range, each with the reason. */
export function changedOver(context: Context, range: Range): Map<string, string> {
  return changedBy(context, new Changes(context.project, range));
}

function withTheirDependents({ packages }: Context, direct: ReadonlyMap<string, string>): Map<Package, string> {
  const affected = withDependents(packages.all(), direct.keys(), (pkg) => pkg.envOnlyDependencies);
  const names = new Set([...direct.keys(), ...affected.map((pkg) => pkg.name)]);
  const viaDependency = (pkg: Package): string =>
    `it depends on ${[...pkg.allDependencies, ...pkg.envOnlyDependencies].find((name) => names.has(name))}`;
  return new Map(affected.map((pkg) => [pkg, direct.get(pkg.name) ?? viaDependency(pkg)]));
}

/** The packages that may behave differently than at the start of a range, each with the reason. */
export function affectedOver(context: Context, range: Range): Map<Package, string> {
  return withTheirDependents(context, changedOver(context, range));
}

/** For when nothing is known: the project's own file stands for all that may have changed. */
export function allFiles({ project, packages }: Context, reason: string): ChangedFiles {
  return { paths: [project.file], affectedWithout: () => new Map(packages.all().map((pkg) => [pkg, reason])) };
}

export function filesOver(context: Context, range: Range): ChangedFiles {
  const changes = new Changes(context.project, range);
  return {
    paths: [...changes.paths()],
    affectedWithout: (passedOver) => withTheirDependents(context, changedBy(context, changes, passedOver)),
  };
}
