// Nx's projects: each workspace, the root if it has `nx` or a project.json, and any other folder with a project.json.

import { existsSync } from "node:fs";
import { basename, dirname } from "node:path";
import { readSource } from "mrd/plugin";
import type { Member, WorkspaceSet } from "../discovery/workspace-set.ts";
import { isObject } from "../json-file.ts";
import { dependencyNamesIn } from "../lockfiles/lockfile.ts";
import type { NxInput, NxProjectConfig } from "./nx-files.ts";
import { readNxKey, readProjectJson } from "./nx-files.ts";

export interface NxProject {
  /** Nx's name for it, which may differ from that of its package. */
  name: string;
  /** Relative to the root. It is "" for the root itself. */
  path: string;
  /** Undefined for a project that is no workspace, and that mrd therefore cannot run. */
  member: Member | undefined;
  tags: string[];
  implicitDependencies: string[];
  namedInputs: Record<string, NxInput[]>;
  /** The scripts that Nx makes targets of. */
  scripts: string[];
  /** The npm packages that it or the root depends on. */
  installs: ReadonlySet<string>;
  /** The name of the root's lockfile. */
  lockfile: string | undefined;
  nxKey: NxProjectConfig | undefined;
  projectJson: NxProjectConfig | undefined;
}

/** The names of the scripts that mrd can run. */
export function scriptNames(member: Member | undefined): string[] {
  const scripts = member?.manifest.scripts;
  if (!isObject(scripts)) return [];
  return Object.keys(scripts).filter((name) => typeof scripts[name] === "string" && scripts[name].trim() !== "");
}

export function readNxIgnore(root: string): string[] {
  return existsSync(`${root}/.nxignore`) ? readSource(`${root}/.nxignore`).split(/\r?\n/) : [];
}

/** A test of whether .nxignore hides a path, which is relative to the root. */
function hiddenBy(lines: readonly string[]): (path: string) => boolean {
  if (lines.length === 0) return () => false;
  const ignore: typeof import("ignore") = require("ignore");
  const rules = ignore({ ignoreCase: false, allowRelativePaths: true }).add([...lines]);
  return (path) => rules.ignores(path);
}

function readProject({ root }: WorkspaceSet, dir: string, path: string, member: Member | undefined): NxProject {
  const manifest = member?.manifest ?? {};
  const nxKey = readNxKey(dir, manifest);
  const projectJson = readProjectJson(dir);
  const keywords = Array.isArray(manifest.keywords) ? manifest.keywords : [];
  const included = nxKey?.includedScripts;
  return {
    name: projectJson?.name || nxKey?.name || (manifest.name as string | undefined) || basename(dir).toLowerCase(),
    path,
    member,
    tags: [
      ...(member ? [manifest.private ? "npm:private" : "npm:public"] : []),
      ...keywords.map((keyword) => `npm:${keyword}`),
      ...(nxKey?.tags ?? []),
      ...(projectJson?.tags ?? []),
    ],
    implicitDependencies: [...(nxKey?.implicitDependencies ?? []), ...(projectJson?.implicitDependencies ?? [])],
    namedInputs: { ...nxKey?.namedInputs, ...projectJson?.namedInputs },
    scripts: scriptNames(member).filter((name) => !included || included.includes(name)),
    installs: new Set([manifest, root.manifest].flatMap(dependencyNamesIn)),
    lockfile: root.lockfileName,
    nxKey,
    projectJson,
  };
}

/** `files` are paths from the root. Each project.json among them that lies in no workspace's folder adds a project. */
export function readProjects(set: WorkspaceSet, files: readonly string[] = []): NxProject[] {
  const { dir } = set.root;
  const isHidden = hiddenBy(readNxIgnore(dir));
  const members = set.members.filter(({ path }) => !isHidden(`${path}/package.json`));
  const projects = members.map((member) => readProject(set, member.rootPath, member.path, member));
  const top = readProject(set, dir, "", set.top);
  if (top.nxKey || top.projectJson) projects.push(top);
  for (const file of files.filter((each) => each.endsWith("/project.json") && !isHidden(each))) {
    const path = dirname(file);
    if (set.at(`${dir}/${path}`)) continue;
    const project = readProject(set, `${dir}/${path}`, path, undefined);
    if (project.projectJson) projects.push(project);
  }
  return projects;
}
