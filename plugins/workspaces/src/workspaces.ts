// The workspaces of this process's project, and all that the plugin's hooks do with them.

import { readdirSync } from "node:fs";
import type { Run, Script } from "@mrd/tasks/contract";
import type { Context, ImpliedProject, Package, PackageSupply, ProjectConfig, ProjectInputs } from "mrd/plugin";
import { MrdError, placeOfKey, projectSetting, suggest } from "mrd/plugin";
import { findWorkspaceRoot } from "./discovery/find-root.ts";
import { WorkspaceRoot } from "./discovery/root.ts";
import type { Member } from "./discovery/workspace-set.ts";
import { WorkspaceSet } from "./discovery/workspace-set.ts";
import type { RunnerReading } from "./runner-reading.ts";
import { findRunner, RUNNERS } from "./runners.ts";
import type { ScriptRunner } from "./scripts/scripts.ts";

let current: { set: WorkspaceSet; scripts?: ScriptRunner; isSupplied: boolean } | undefined;
/** The root that an implied project was found by, so that it is not read twice. */
let foundRoot: WorkspaceRoot | undefined;
/** What turbo.json or nx.json says. It is read when one of its keys is first needed, which a listing never does. */
let reading: RunnerReading | undefined;

function addImplicitDependencies(context: Context, set: WorkspaceSet): void {
  const { project } = context;
  const table = project.isImplied
    ? findRunner(project.rootPath)?.runner.implicitDependencies?.(set)
    : projectSetting(context, "implicitDependencies");
  const memberNamed = (name: string): Member => {
    const member = set.named(name);
    if (member) return member;
    const names = set.members.map((each) => each.name);
    throw new MrdError("MRD_INVALID_PROJECT", `"implicitDependencies" names ${name}, which is no workspace`, {
      ...placeOfKey(project.file, ["implicitDependencies", name]),
      hint: suggest(name, names, "Correct the name, or remove it."),
    });
  };
  for (const [name, targets] of Object.entries(table ?? {})) {
    // A pruned copy lacks some workspaces, but none that a kept one depends on.
    const user = set.named(name);
    if (user) set.implicit.set(user, targets.filter((target) => target !== name).map(memberNamed));
  }
}

function read(context: Context): NonNullable<typeof current> {
  const { project } = context;
  const root = foundRoot?.dir === project.rootPath ? foundRoot : new WorkspaceRoot(project.rootPath);
  foundRoot = undefined;
  if (!root.globs) {
    const details = {
      ...placeOfKey(project.file, ["workspaces"]),
      hint: "List the workspaces in one of those files, or remove the key.",
    };
    throw new MrdError(
      "MRD_INVALID_PROJECT",
      '"workspaces" is set, but neither pnpm-workspace.yaml nor package.json lists any',
      details,
    );
  }
  const set = new WorkspaceSet(root);
  addImplicitDependencies(context, set);
  return { set, isSupplied: false };
}

export function workspaceSet(context: Context): WorkspaceSet {
  current ??= read(context);
  return current.set;
}

/** Every call after the first comes from `packages.refresh()`, and reads the workspaces again. */
export function supplyPackages(context: Context): PackageSupply {
  if (!current || current.isSupplied) current = read(context);
  current.isSupplied = true;
  const runner = findRunner(context.project.rootPath)?.runner;
  return current.set.supply((member) => runner?.tagsOf(member) ?? []);
}

function scriptRunner(context: Context): ScriptRunner {
  current ??= read(context);
  const { isImplied, rootPath } = context.project;
  const { ScriptRunner } = require("./scripts/scripts.ts") as typeof import("./scripts/scripts.ts");
  current.scripts ??= new ScriptRunner(current.set, isImplied ? findRunner(rootPath)?.runner : undefined);
  return current.scripts;
}

const warned = new Set<string>();

export function warnOfSettings(context: Context, runs: readonly Run[]): void {
  for (const line of scriptRunner(context).warningsFor(runs)) {
    if (!warned.has(line)) context.log.warn(line);
    warned.add(line);
  }
}

export function scriptsOf(context: Context, pkg: Package | undefined): Map<string, Script> | undefined {
  const set = workspaceSet(context);
  const member = pkg ? set.at(pkg.rootPath) : set.top;
  return member && scriptRunner(context).scriptsOf(member);
}

/** The files that an implied project's settings come from, or would if they appeared. */
function runnerFiles(set: WorkspaceSet): string[] {
  const { dir } = set.root;
  const names = findRunner(dir)?.runner.settingsFiles ?? [];
  return [
    ...RUNNERS.flatMap(({ rootFiles }) => rootFiles.map((name) => `${dir}/${name}`)),
    ...[set.top, ...set.members].flatMap(({ rootPath }) => names.map((name) => `${rootPath}/${name}`)),
    ...(reading?.furtherFiles ?? []),
  ];
}

function branchLockfiles(root: WorkspaceRoot): string[] {
  if (root.manager !== "pnpm" || !root.setting("gitBranchLockfile")) return [];
  return readdirSync(root.dir).filter((name) => /^pnpm-lock\..+\.yaml$/.test(name));
}

export function projectInputs(context: Context): ProjectInputs {
  const { project, packages } = context;
  const set = workspaceSet(context);
  const { dependencies, devDependencies } = set.edgesOf(set.top);
  // nx.json counts as the project's file where it is read, and is not listed here, so that it counts nowhere else.
  const names = [
    "pnpm-workspace.yaml",
    ...branchLockfiles(set.root),
    ...(project.isImplied ? ["turbo.json", "turbo.jsonc"] : []),
  ];
  const found = project.isImplied ? findRunner(project.rootPath) : undefined;
  const shared = found?.runner.sharedFiles?.(project.rootPath) ?? [];
  return {
    paths: [...names.map((name) => `${project.rootPath}/${name}`), ...shared],
    taskKeys: found ? { [found.file]: found.runner.taskKeys } : {},
    readAtStart: project.isImplied ? [...runnerFiles(set), ...shared] : [],
    packages: [...dependencies, ...devDependencies].flatMap(({ rootPath }) => packages.ownerOf(rootPath) ?? []),
  };
}

const RUNNER_KEYS = [
  "tasks",
  "globalInputs",
  "globalEnv",
  "strictEnv",
  "passThroughEnv",
  "concurrency",
  "defaultBase",
] as const;

export function findImpliedProject(context: Context, starts: readonly string[]): ImpliedProject | undefined {
  foundRoot = starts.values().map(findWorkspaceRoot).find(Boolean);
  if (!foundRoot) return undefined;
  const { dir } = foundRoot;
  const { runner, file = foundRoot.file } = findRunner(dir) ?? {};
  const config: ProjectConfig = { workspaces: true };
  for (const key of RUNNER_KEYS) {
    const get = (): unknown => {
      reading ??= runner?.read(workspaceSet(context));
      if (key === "tasks") for (const line of reading?.leftOut.splice(0) ?? []) context.log.warn(line);
      return runner?.overrides()[key] ?? reading?.settings[key];
    };
    Object.defineProperty(config, key, { get, enumerable: true });
  }
  return { rootPath: dir, file, furtherFiles: [`${dir}/package.json`, `${dir}/pnpm-workspace.yaml`], config };
}
