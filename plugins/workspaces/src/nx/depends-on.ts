// Turns a target's `dependsOn` into mrd's. An entry keeps its short form, such as "^build", where mrd reads that as Nx
// does. Anywhere else it becomes the runs that Nx would wait for, each by name.

import { globMatcher, isGlob, reachable } from "mrd/plugin";
import type { WorkspaceSet } from "../discovery/workspace-set.ts";
import type { NxDependency, NxTarget } from "./nx-files.ts";
import type { ProjectGraph } from "./project-graph.ts";
import { isPackage } from "./project-graph.ts";
import { matchProjects } from "./project-patterns.ts";
import type { NxProject } from "./projects.ts";
import { scriptNames } from "./projects.ts";
import type { Target } from "./targets.ts";

export interface Awaited {
  dependsOn: string[];
  /** Whether Nx may first run a target for which mrd has no script. */
  awaitsExecutor: boolean;
}

/** mrd's name for the task of one project. */
export function taskNameOf(project: NxProject, target: string): string {
  return `${project.path === "" ? "//" : project.member?.name}#${target}`;
}

export class DependsOnResolver {
  readonly #graph: ProjectGraph;
  readonly #targets: ReadonlyMap<NxProject, ReadonlyMap<string, Target>>;
  readonly #projects: readonly NxProject[];
  /** The names of the targets of all projects. */
  readonly #names: readonly string[];
  /** The names of the targets that mrd knows as tasks, which leaves out those that only other projects have. */
  readonly #taskNames: ReadonlySet<string>;
  /** The packages that depend on the same packages in mrd as in Nx. */
  readonly #withSameEdges: ReadonlySet<NxProject>;
  readonly #mayComeFromPlugin: (target: string) => boolean;
  readonly #chained = new Map<string, boolean>();

  constructor(
    set: WorkspaceSet,
    graph: ProjectGraph,
    targets: ReadonlyMap<NxProject, ReadonlyMap<string, Target>>,
    mayComeFromPlugin: (target: string) => boolean,
  ) {
    this.#mayComeFromPlugin = mayComeFromPlugin;
    this.#graph = graph;
    this.#targets = targets;
    this.#projects = [...graph.keys()];
    this.#names = [...new Set(targets.values().flatMap((each) => each.keys()))];
    const runnable = [...targets].filter(([project]) => project.member);
    this.#taskNames = new Set(runnable.flatMap(([, ofProject]) => [...ofProject.keys()]));
    const withSameEdges = this.#projects.filter(isPackage).filter((project) => {
      const { dependencies, devDependencies } = set.declaredEdgesOf(project.member);
      const ofNx = graph.get(project) ?? [];
      const members = new Set(ofNx.map(({ member }) => member));
      return ofNx.every(isPackage) && [...dependencies, ...devDependencies].every((member) => members.has(member));
    });
    this.#withSameEdges = new Set(withSameEdges);
  }

  #has(project: NxProject, target: string): boolean {
    return this.#targets.get(project)?.has(target) ?? false;
  }

  #isRunnable(project: NxProject, target: string): boolean {
    const runsExecutor = this.#targets.get(project)?.get(target)?.runs === "executor";
    return project.member !== undefined && (!runsExecutor || scriptNames(project.member).includes(target));
  }

  /** "^build", "lint" or "db:migrate", in the long form. A target of the project's own wins over a project's name. */
  #longForm(project: NxProject, entry: string | NxDependency): NxDependency {
    if (typeof entry !== "string") {
      // Before Nx 16, these two words stood where project names do.
      if (entry.projects === "self") return { target: entry.target };
      return entry.projects === "dependencies" ? { target: entry.target, dependencies: true } : entry;
    }
    if (entry.startsWith("^")) return { target: entry.slice(1), dependencies: true };
    const mayNameProject = entry.includes(":") && !this.#has(project, entry);
    const owner = mayNameProject ? this.#projects.find(({ name }) => entry.startsWith(`${name}:`)) : undefined;
    return owner ? { target: entry.slice(owner.name.length + 1), projects: owner.name } : { target: entry };
  }

  /** The projects in which Nx looks for `target`. Among dependencies it goes on through those that lack it. */
  #searched(project: NxProject, { projects, dependencies }: NxDependency, target: string): NxProject[] {
    if (projects !== undefined) return matchProjects([projects].flat(), this.#projects);
    if (!dependencies) return [project];
    const next = (each: NxProject): readonly NxProject[] => this.#graph.get(each) ?? [];
    return [...reachable(next(project), (each) => (this.#has(each, target) ? [] : next(each)))];
  }

  /** Whether mrd, given "build" or "^build", would find the same runs as Nx did in `searched`. */
  #hasShortForm(project: NxProject, entry: NxDependency, target: string, searched: readonly NxProject[]): boolean {
    if (!isPackage(project) || entry.projects !== undefined || !this.#taskNames.has(target)) return false;
    const lacking = searched.filter((each) => !this.#has(each, target));
    // mrd would run a script that is no target, such as one outside `includedScripts`.
    if (lacking.some(({ member }) => scriptNames(member).includes(target))) return false;
    return !entry.dependencies || [project, ...lacking].every((each) => this.#withSameEdges.has(each));
  }

  /** The targets that an entry names. A plain name counts even if no project has it. */
  #targetsIn({ target }: NxDependency): string[] {
    return isGlob(target) ? this.#names.filter(globMatcher([target])) : [target];
  }

  /** Whether each project that has `target` waits in it for that of its dependencies. */
  #isChained(target: string): boolean {
    return this.#chained.getOrInsertComputed(target, () =>
      this.#targets
        .values()
        .every((each) => !each.has(target) || each.get(target)?.config.dependsOn?.includes(`^${target}`)),
    );
  }

  /**
   * Given "^build" and "^lint", Nx looks below a dependency that lacks either for both. These are the runs that it finds
   * that way, apart from those of chained targets, which are waited for anyway.
   */
  #foundForOtherTargets(project: NxProject, entries: readonly NxDependency[]): [NxProject, string][] {
    const ofDependencies = entries.filter(({ dependencies, projects }) => dependencies && projects === undefined);
    const targets = [...new Set(ofDependencies.flatMap((entry) => this.#targetsIn(entry)))];
    const unchained = targets.filter((target) => !this.#isChained(target));
    if (targets.length < 2 || unchained.length === 0) return [];
    const next = (each: NxProject): readonly NxProject[] => this.#graph.get(each) ?? [];
    const lacksOne = (each: NxProject): boolean => targets.some((target) => !this.#has(each, target));
    const searched = [...reachable(next(project), (each) => (lacksOne(each) ? next(each) : []))];
    return unchained.flatMap((target) => {
      const usual = new Set([project, ...this.#searched(project, { target, dependencies: true }, target)]);
      const holders = searched.filter((each) => !usual.has(each) && this.#has(each, target));
      return holders.map((holder): [NxProject, string] => [holder, target]);
    });
  }

  resolve(project: NxProject, name: string, config: NxTarget): Awaited {
    const entries = (config.dependsOn ?? []).map((each) => this.#longForm(project, each));
    const further = this.#foundForOtherTargets(project, entries);
    const dependsOn = further.filter(([{ member }]) => member).map(([holder, target]) => taskNameOf(holder, target));
    let awaitsExecutor = further.some(([holder, target]) => !this.#isRunnable(holder, target));
    for (const entry of entries) {
      for (const target of this.#targetsIn(entry)) {
        const searched = this.#searched(project, entry, target).filter((each) => each !== project || target !== name);
        const holders = searched.filter((each) => this.#has(each, target));
        awaitsExecutor ||= holders.some((each) => !this.#isRunnable(each, target));
        awaitsExecutor ||= holders.length < searched.length && this.#mayComeFromPlugin(target);
        if (!this.#hasShortForm(project, entry, target, searched))
          dependsOn.push(...holders.filter(({ member }) => member).map((each) => taskNameOf(each, target)));
        else if (entry.dependencies) dependsOn.push(`^${target}`);
        else if (target !== name) dependsOn.push(target);
      }
    }
    return { dependsOn: [...new Set(dependsOn)], awaitsExecutor };
  }
}
