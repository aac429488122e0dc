// Which project depends on which, for Nx. It differs from the package manager's graph by `implicitDependencies`, and
// because Nx takes any dependency or peer whose range fits a workspace to be that workspace.

import { DEPENDENCY_KEYS } from "mrd/plugin";
import type { Member, WorkspaceSet } from "../discovery/workspace-set.ts";
import { fits } from "../discovery/workspace-set.ts";
import { matchProjects } from "./project-patterns.ts";
import type { NxProject } from "./projects.ts";

export type ProjectGraph = ReadonlyMap<NxProject, readonly NxProject[]>;

/** The workspaces that a package.json leads to. */
function namedInManifest(set: WorkspaceSet, user: Member): Member[] {
  const specs = DEPENDENCY_KEYS.flatMap((key) => Object.entries(user.manifest[key] ?? {}));
  return specs.flatMap(([name, spec]) => {
    const range = spec.startsWith("catalog:") ? set.root.catalogRange(spec.slice("catalog:".length), name) : spec;
    return set.linkOf(user, name, spec) ?? (range === undefined ? [] : (fits(set.named(name), range) ?? []));
  });
}

export function projectGraph(set: WorkspaceSet, projects: readonly NxProject[]): ProjectGraph {
  const byMember = new Map(projects.map((project) => [project.member, project]));
  const dependenciesOf = (project: NxProject): NxProject[] => {
    const { member, implicitDependencies: patterns } = project;
    const declared = member ? namedInManifest(set, member).flatMap((each) => byMember.get(each) ?? []) : [];
    const added = patterns.filter((pattern) => !pattern.startsWith("!"));
    const removed = patterns.filter((pattern) => pattern.startsWith("!")).map((pattern) => pattern.slice(1));
    const targets = new Set([...declared, ...matchProjects(added, projects)]);
    for (const each of [project, ...matchProjects(removed, projects)]) targets.delete(each);
    return [...targets];
  };
  return new Map(projects.map((project) => [project, dependenciesOf(project)]));
}

/** Whether a project is a package of mrd. The root is none, although its scripts can be run. */
export function isPackage(project: NxProject): project is NxProject & { member: Member } {
  return project.member !== undefined && project.path !== "";
}
