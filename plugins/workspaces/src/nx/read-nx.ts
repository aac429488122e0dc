// Reads nx.json, with the settings of each project, as keys of MonoRepoConfig.ts. Where mrd cannot be exact, it counts
// more for a key than Nx does. What it cannot honour is named, and where that could affect a result, the task is not
// cached.

import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { GitView, git, splitPaths, walk } from "mrd/plugin";
import type { WorkspaceSet } from "../discovery/workspace-set.ts";
import type { RunnerReading } from "../runner-reading.ts";
import { listedHandling } from "../settings/table.ts";
import { DependsOnResolver } from "./depends-on.ts";
import { NxEnvFiles } from "./env-files.ts";
import { removesFolders } from "./file-sets.ts";
import { implicitDependenciesIn } from "./implicit-dependencies.ts";
import { InputsResolver } from "./inputs.ts";
import { LeftOut } from "./left-out.ts";
import type { NxJson } from "./nx-files.ts";
import { readNxJson } from "./nx-files.ts";
import { projectGraph } from "./project-graph.ts";
import { readNxIgnore, readProjects } from "./projects.ts";
import { targetsOf } from "./targets.ts";
import type { ProjectTask } from "./task-entries.ts";
import { taskEntries } from "./task-entries.ts";
import { TaskOptionsReader } from "./task-options.ts";

const NOT_RUN = "mrd runs only package scripts, and not these targets of executors and plugins";

/** The files that git does not ignore, as paths from the root. */
function listFiles(root: string): string[] {
  const listed = git(root, ["ls-files", "-z", "--cached", "--others", "--exclude-standard"]);
  if (listed?.ok && listed.stdout !== "") return splitPaths(listed.stdout);
  const view = GitView.ofSync(root);
  const found = walk(root, { view, enters: (_, name) => name !== "node_modules" });
  view.close();
  return found.filter(({ kind }) => kind !== "dir").map(({ abspath }) => abspath.slice(root.length + 1));
}

function folderNamesIn(files: readonly string[]): string[] {
  const folders = new Set(files.map((file) => dirname(file)));
  return [...new Set(folders.values().flatMap((folder) => folder.split("/")))];
}

/** What keeps every task from being cached, in words. */
function unsupportedIn(nxJson: NxJson): string[] {
  const unknown = Object.keys(nxJson).filter((key) => !listedHandling("nx", key));
  return [
    ...unknown.map((key) => `the key "${key}"`),
    ...(nxJson.extends ? [`"extends", since ${nxJson.extends} is not there`] : []),
    ...(nxJson.tasksRunnerOptions?.default?.options?.runtimeCacheInputs?.length ? ['"runtimeCacheInputs"'] : []),
  ];
}

/** Whether a plugin may give a project a target of this name. Nx's plugins for linters and tests give only their own. */
function mayComeFromPlugin({ plugins = [] }: NxJson, target: string): boolean {
  return plugins.some((entry) => {
    const { plugin, options = {} } = typeof entry === "string" ? { plugin: entry } : entry;
    if (!/^@nx\/(?:eslint|jest|vitest|playwright|cypress)(?:\/plugin)?$/.test(plugin)) return true;
    return /lint|test|e2e/.test(target) || Object.values(options).includes(target);
  });
}

/** The files that count for every task in Nx, and not in mrd by themselves. */
function globalInputsOf(root: string, nxJson: NxJson): string[] {
  // A "!" line of .nxignore makes Nx count files that git ignores. One with no "/" inside applies in every folder.
  const unignored = readNxIgnore(root)
    .filter((line) => /^!\S/.test(line))
    .map((line) => line.slice(1).replace(/\/?\s*$/, ""))
    .map((glob) => (glob.includes("/") ? glob.replace(/^\//, "") : `**/${glob}`));
  return [
    ...["tsconfig.base.json"].filter((name) => existsSync(`${root}/${name}`)),
    ...Object.keys(nxJson.implicitDependencies ?? {}),
    ...unignored,
  ];
}

export function readNx(set: WorkspaceSet): RunnerReading {
  const { dir } = set.root;
  const { nxJson } = readNxJson(dir);
  const files = listFiles(dir);
  const projects = readProjects(set, files);
  const graph = projectGraph(set, projects);
  const targets = new Map(projects.map((project) => [project, targetsOf(nxJson, project)]));
  const leftOut = new LeftOut();
  const reader = new TaskOptionsReader({
    nxJson,
    leftOut,
    unsupported: unsupportedIn(nxJson),
    dependsOn: new DependsOnResolver(set, graph, targets, (target) => mayComeFromPlugin(nxJson, target)),
    inputs: new InputsResolver(nxJson, graph, removesFolders(folderNamesIn(files))),
    envFiles: new NxEnvFiles(dir),
  });

  const tasks: ProjectTask[] = [];
  for (const plugin of nxJson.plugins ?? [])
    leftOut.add(NOT_RUN, `those of ${typeof plugin === "string" ? plugin : plugin.plugin}`);
  for (const key of Object.keys(nxJson))
    if (listedHandling("nx", key) === "named") leftOut.add("mrd does not read", `"${key}"`);
  for (const [project, ofProject] of targets) {
    for (const [name, target] of ofProject) {
      if (target.runs === "executor" && !project.scripts.includes(name)) leftOut.add(NOT_RUN, name);
      if (project.member) tasks.push({ project, name, options: reader.optionsOf(project, name, target) });
    }
  }

  const globalInputs = globalInputsOf(dir, nxJson);
  const implicitDependencies = implicitDependenciesIn(set, graph);
  const concurrency = nxJson.parallel ?? nxJson.tasksRunnerOptions?.default?.options?.parallel;
  const defaultBase = nxJson.defaultBase ?? nxJson.affected?.defaultBase;
  const otherProjectFiles = projects.filter(({ member }) => !member).map(({ path }) => `${dir}/${path}/project.json`);
  return {
    settings: {
      ...(Object.keys(implicitDependencies).length > 0 && { implicitDependencies }),
      ...(globalInputs.length > 0 && { globalInputs }),
      ...(concurrency !== undefined && { concurrency }),
      ...(defaultBase !== undefined && { defaultBase }),
      tasks: taskEntries(set, tasks),
    },
    leftOut: leftOut.lines,
    furtherFiles: otherProjectFiles,
  };
}
