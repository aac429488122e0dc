// Makes a pruned copy a workspace that its package manager installs with a frozen lockfile.

import { existsSync } from "node:fs";
import { basename, resolve } from "node:path";
import type { PrunedCopy } from "@mrd/prune/contract";
import type { Context } from "mrd/plugin";
import { displayPath, GitView, isGlob, kindAt, reachable, readSource, walk } from "mrd/plugin";
import { workspaceGlobsIn } from "./discovery/root.ts";
import type { Member, WorkspaceSet } from "./discovery/workspace-set.ts";
import { editJson } from "./edit-manifest.ts";
import { isObject } from "./json-file.ts";
import type { Lockfile } from "./lockfiles/lockfile.ts";
import { findLockfile, parseLockfile } from "./lockfiles/shares.ts";

/** Settings that may hold a registry's token. */
const TOKEN_FILES = [".npmrc", ".yarnrc", ".yarnrc.yml"];
const MANAGER_PATHS = [".pnpmfile.cjs", ".pnpmfile.mjs", ".yarn/releases", ".yarn/plugins"];

function copySettings({ project, log }: Context, { packages, files }: PrunedCopy): void {
  const view = GitView.ofSync(project.rootPath);
  const folders = [project.rootPath, ...packages.map(({ rootPath }) => rootPath)];
  for (const file of folders
    .flatMap((dir) => TOKEN_FILES.map((name) => `${dir}/${name}`))
    .filter((each) => existsSync(each))) {
    const path = displayPath(file);
    if (view.tracks(file)) files.set(path, file);
    else {
      files.delete(path);
      log.warn(`${path} is left out, because it may hold a token and git does not track it`);
    }
  }
  for (const abspath of MANAGER_PATHS.map((path) => `${project.rootPath}/${path}`)) {
    const found = kindAt(abspath) === "dir" ? walk(abspath) : [{ abspath, kind: kindAt(abspath) }];
    for (const each of found) if (each.kind === "file") files.set(displayPath(each.abspath), each.abspath);
  }
  view.close();
}

/** Bun refuses a workspace that is listed by its path and is not there. */
function dropAbsentWorkspaces(set: WorkspaceSet, members: readonly Member[], { texts }: PrunedCopy): void {
  const { manifest, manager, dir } = set.root;
  const globs = workspaceGlobsIn(manifest);
  if (manager !== "bun" || !Array.isArray(globs)) return;
  const kept = globs.filter(
    (glob) => isGlob(glob) || glob[0] === "!" || members.some(({ rootPath }) => rootPath === resolve(dir, glob)),
  );
  if (kept.length === globs.length) return;
  const path = isObject(manifest.workspaces) ? ["workspaces", "packages"] : ["workspaces"];
  texts.set("package.json", editJson(readSource(`${dir}/package.json`), path, kept));
}

export function pruneWorkspace(context: Context, set: WorkspaceSet, copy: PrunedCopy): void {
  const members = [set.top, ...copy.packages.flatMap(({ rootPath }) => set.at(rootPath) ?? [])];
  copySettings(context, copy);
  dropAbsentWorkspaces(set, members, copy);
  const file = findLockfile(set.root);
  if (file === undefined) return;
  let lockfile: Lockfile;
  try {
    lockfile = parseLockfile(file, readSource(file), set);
  } catch {
    // It is copied whole, and reading its shares has said why.
    return;
  }
  const ids = reachable(
    members.flatMap((member) => lockfile.rootsOf(member)),
    (id) => lockfile.nodeOf(id).dependencies,
  );
  copy.files.set(basename(file), file);
  copy.texts.set(basename(file), lockfile.prune(members, ids));
}
