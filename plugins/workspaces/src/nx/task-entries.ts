// Writes the tasks of all projects as the `tasks` of MonoRepoConfig.ts. The options that most packages have become the
// general entry, such as "build", so that `mrd adopt` writes a short file that also serves new packages.

import type { TaskOptions } from "@mrd/tasks/contract";
import type { WorkspaceSet } from "../discovery/workspace-set.ts";
import { taskNameOf } from "./depends-on.ts";
import { isPackage } from "./project-graph.ts";
import type { NxProject } from "./projects.ts";
import { scriptNames } from "./projects.ts";

export interface ProjectTask {
  project: NxProject;
  name: string;
  options: TaskOptions;
}

/** Whether options have a path such as "/dist/packages/ui", which would be wrong for any other package. */
function namesOwnProject({ project, options: { cache, uncached } }: ProjectTask): boolean {
  const { inputs = [], outputs = [] } = (typeof cache === "object" ? cache : uncached) ?? {};
  const globs = [...inputs, ...outputs];
  const names = [project.path, project.name].map((name) => `/${name}/`);
  return globs.some((glob) => /^!?\//.test(glob) && names.some((name) => `${glob}/`.includes(name)));
}

function entriesFor(set: WorkspaceSet, name: string, tasks: readonly ProjectTask[]): [string, TaskOptions][] {
  const scripts = tasks.filter(({ project }) => isPackage(project) && project.scripts.includes(name));
  const portable = scripts.filter((task) => !namesOwnProject(task));
  const groups = [...Map.groupBy(portable, ({ options }) => JSON.stringify(options)).values()];
  const usual = new Set(groups.sort((a, b) => b.length - a.length)[0]);
  const [first] = usual;
  const { dependsOn } = scripts[0]?.options ?? {};
  const general = first?.options ?? (dependsOn && { dependsOn });
  const configured = new Set(tasks.map(({ project }) => project.member));
  // A script that is no target of Nx stays as mrd has any script that nothing configures.
  const unseen = set.members.filter((member) => !configured.has(member) && scriptNames(member).includes(name));
  return [
    [name, { ...general, ifPresent: true }],
    ...tasks
      .filter((task) => !usual.has(task))
      .map(({ project, options }): [string, TaskOptions] => [taskNameOf(project, name), options]),
    ...unseen.map((member): [string, TaskOptions] => [`${member.name}#${name}`, { dependsOn: [`^${name}`] }]),
  ];
}

export function taskEntries(set: WorkspaceSet, tasks: readonly ProjectTask[]): Record<string, TaskOptions> {
  const byName = Map.groupBy(tasks, ({ name }) => name);
  return Object.fromEntries([...byName].flatMap(([name, group]) => entriesFor(set, name, group)));
}
