// Makes a pruned copy a workspace that its package manager installs with a frozen lockfile.

import { existsSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import type { PrunedCopy } from "@mrd/prune/contract";
import type { Context } from "mrd/plugin";
import { displayPath, GitView, isGlob, kindAt, reachable, readSource, stringsIn, walk } from "mrd/plugin";
import { workspaceGlobsIn } from "./discovery/root.ts";
import type { Member, WorkspaceSet } from "./discovery/workspace-set.ts";
import { editJson } from "./edit-manifest.ts";
import { isObject } from "./json-file.ts";
import { type KeptMembers, type Lockfile, splitSpec } from "./lockfiles/lockfile.ts";
import { findLockfile, parseLockfile } from "./lockfiles/shares.ts";

/** Settings that may hold a registry's token. */
const TOKEN_FILES = [".npmrc", ".yarnrc", ".yarnrc.yml"];
const YARN_PATHS = [".yarn/releases", ".yarn/plugins"];

function copySettings({ log }: Context, { root }: WorkspaceSet, { packages, files, forInstall }: PrunedCopy): void {
  const view = GitView.ofSync(root.dir);
  const add = (abspath: string): void => {
    files.set(displayPath(abspath), abspath);
    forInstall.add(displayPath(abspath));
  };
  const folders = [root.dir, ...packages.map(({ rootPath }) => rootPath)];
  const envFiles = root.manager === "yarn" ? stringsIn(root.setting("injectEnvironmentFiles") ?? ".env.yarn") : [];
  const secret = [
    ...folders.flatMap((dir) => TOKEN_FILES.map((name) => `${dir}/${name}`)),
    ...envFiles.map((path) => resolve(root.dir, path.replace(/\?$/, ""))),
  ];
  for (const file of secret.filter((each) => existsSync(each))) {
    if (view.tracks(file)) add(file);
    else {
      files.delete(displayPath(file));
      log.warn(`${displayPath(file)} is left out, because it may hold a token and git does not track it`);
    }
  }
  // Yarn names its own program and its plugins by their paths.
  const named = stringsIn([
    root.setting("yarnPath"),
    root.setting("plugins"),
    root.setting("onlyBuiltDependenciesFile"),
  ]);
  const inProject = named.filter((path) => /\.[cm]?js(?:on)?$/.test(path) && !/^(?:\/|\.\.|node_modules)/.test(path));
  for (const abspath of [...YARN_PATHS, ...inProject].map((path) => resolve(root.dir, path))) {
    const found = kindAt(abspath) === "dir" ? walk(abspath) : [{ abspath, kind: kindAt(abspath) }];
    for (const each of found) if (each.kind === "file") add(each.abspath);
  }
  view.close();
}

function editManifest(
  { texts }: PrunedCopy,
  { path, rootPath }: Member,
  keys: readonly string[],
  value: unknown,
): void {
  const inCopy = join(path, "package.json");
  texts.set(inCopy, editJson(texts.get(inCopy) ?? readSource(`${rootPath}/package.json`), keys, value));
}

/** Bun refuses a workspace that is listed by its path and is not there. */
function dropAbsentWorkspaces(set: WorkspaceSet, members: readonly Member[], copy: PrunedCopy): void {
  const { manifest, manager, dir } = set.root;
  const globs = workspaceGlobsIn(manifest);
  if (manager !== "bun" || !Array.isArray(globs)) return;
  const kept = globs.filter(
    (glob) => isGlob(glob) || glob[0] === "!" || members.some(({ rootPath }) => rootPath === resolve(dir, glob)),
  );
  const keys = isObject(manifest.workspaces) ? ["workspaces", "packages"] : ["workspaces"];
  if (kept.length < globs.length) editManifest(copy, set.top, keys, kept);
}

/** Takes the dev dependencies on workspaces that the copy lacks out of each package.json. */
function dropDevDependencies(set: WorkspaceSet, members: readonly Member[], copy: PrunedCopy): KeptMembers {
  const entries = members.map((member): [string, string[]] => {
    const lost = Object.entries(member.manifest.devDependencies ?? {}).flatMap(([name, spec]) =>
      members.includes(set.linkOf(member, name, spec) ?? member) ? [] : name,
    );
    for (const name of lost) editManifest(copy, member, ["devDependencies", name], undefined);
    return [member.path, lost];
  });
  return new Map(entries);
}

function warnOfDoubts({ log }: Context, set: WorkspaceSet, members: readonly Member[], { isSplit }: PrunedCopy): void {
  const { root, top } = set;
  const { overrides, resolutions, pnpm } = root.manifest;
  const tables = [overrides, resolutions, Object(pnpm).overrides, root.setting("overrides")].filter(isObject);
  for (const [pattern, spec] of tables.flatMap((table) => Object.entries(table))) {
    const isLocal = typeof spec === "string" && /^(?:workspace|file|link|portal):/.test(spec);
    const target = isLocal ? set.linkOf(top, splitSpec(pattern.replace(/.*>/, "")).name, spec) : undefined;
    if (target && !members.includes(target))
      log.warn(`The override of ${pattern} leads to ${target.name}, which the copy lacks. If it is used, name it too`);
  }
  const injects = root.setting("injectWorkspacePackages") || members.some(({ manifest }) => manifest.dependenciesMeta);
  if (isSplit && root.manager === "pnpm" && injects)
    log.warn("pnpm's injected copies of workspaces would be made from json/. Install again after copying full/");
}

/** patch-package fails for a patch of a package that is not installed. It names them as "@scope+name+1.0.0.patch". */
function dropUnusedPatches(
  { files }: PrunedCopy,
  lockfile: Lockfile,
  all: ReadonlySet<string>,
  kept: ReadonlySet<string>,
): void {
  const namesOf = (ids: Iterable<string>): Set<string> =>
    new Set([...ids].map(lockfile.identify).map(({ name, version }) => `${name.replace("/", "+")}+${version}`));
  const gone = namesOf(all).difference(namesOf(kept));
  const keptNames = new Set([...kept].map((id) => lockfile.identify(id).name.replace("/", "+")));
  for (const path of files.keys()) {
    const [, name, version] =
      /^patches\/(?:.*\+\+)?((?:@[^+]+\+)?[^+]+)\+([^+]+?)(?:\+.*)?(?:\.dev)?\.patch$/.exec(path) ?? [];
    if (name !== undefined && (gone.has(`${name}+${version}`) || !keptNames.has(name))) files.delete(path);
  }
}

function pruneLockfile({ log }: Context, set: WorkspaceSet, kept: KeptMembers, copy: PrunedCopy): void {
  const file = findLockfile(set.root);
  if (file === undefined) return;
  let lockfile: Lockfile;
  try {
    lockfile = parseLockfile(file, readSource(file), set);
  } catch {
    // Reading its shares has said why.
    log.warn(`${basename(file)} is copied whole, so a frozen install may refuse it`);
    return;
  }
  const everyone = [set.top, ...set.members];
  const idsOf = (members: readonly Member[]): Set<string> => {
    const absent = new Set(everyone.filter((member) => !members.includes(member)).map(({ path }) => path));
    const present = (ids: string[]): string[] => ids.filter((id) => !absent.has(lockfile.identify(id).path as string));
    return reachable(present(members.flatMap(lockfile.rootsOf)), (id) => present(lockfile.nodeOf(id).dependencies));
  };
  const [ids, allIds] = [idsOf(everyone.filter(({ path }) => kept.has(path))), idsOf(everyone)];
  const unexplained =
    lockfile.allIds?.filter((id) => !allIds.has(id) && lockfile.identify(id).path === undefined) ?? [];
  if (unexplained.length > 0)
    log.warn(
      `mrd cannot tell what needs ${unexplained.join(", ")} in ${basename(file)}, so a frozen install may refuse the copy`,
    );
  dropUnusedPatches(copy, lockfile, allIds, ids);
  copy.files.set(basename(file), file);
  copy.texts.set(basename(file), lockfile.prune(kept, ids));
}

export function pruneWorkspace(context: Context, set: WorkspaceSet, copy: PrunedCopy): void {
  const members = [set.top, ...copy.packages.flatMap(({ rootPath }) => set.at(rootPath) ?? [])];
  copySettings(context, set, copy);
  dropAbsentWorkspaces(set, members, copy);
  warnOfDoubts(context, set, members, copy);
  pruneLockfile(context, set, dropDevDependencies(set, members, copy), copy);
}
