// The files of a run's dependencies in its key, under one `dependencyInputs`.

import type { Step } from "@mrd/tasks/contract";
import type { GlobList, Package } from "mrd/plugin";
import { reachable } from "mrd/plugin";
import type { TaskFiles } from "../../task-files.ts";
import { optionsOf } from "../../task-files.ts";
import type { AwaitedRuns } from "../awaited-runs.ts";
import type { EndedSteps } from "../ended-steps.ts";
import type { FileSet } from "../file-set.ts";
import type { FileScope, FileSets } from "../file-sets.ts";
import type { Part } from "../fingerprint.ts";
import type { DependencyChoice, FileChoice } from "../input-lists.ts";
import { countsAll, isNegated } from "../input-lists.ts";
import { ClosureHasher } from "./closure-hasher.ts";
import type { Dependency, DependencyGraph } from "./dependency-graph.ts";
import { entryFilesOf, importTarget } from "./entry-files.ts";

export interface DependencyTools {
  files: TaskFiles;
  sets: FileSets;
  graph: DependencyGraph;
  ended: EndedSteps;
  awaitedRuns: AwaitedRuns;
  /** The outputs in a package that are written only after the task whose key this is. */
  laterOutputsIn(pkg: Package): GlobList[];
}

export class DependencyFiles {
  /** The packages whose files have been hashed. If one changes, this object is out of date. */
  readonly hashed = new Set<Package>();
  readonly #tools: DependencyTools;
  readonly #choice: DependencyChoice;
  readonly #closures: ClosureHasher<Dependency>;
  readonly #entryFiles = new Map<Dependency, ReadonlySet<string>>();
  readonly #importTargets = new Map<string, string | undefined>();

  constructor(tools: DependencyTools, choice: DependencyChoice) {
    this.#tools = tools;
    this.#choice = choice;
    this.#closures = new ClosureHasher({
      nameOf: ({ pkg }) => `dependency ${pkg.name}`,
      next: tools.graph.below,
      partsOf: (dependency) => this.#partsOfDependency(dependency),
    });
  }

  /** The parts for every dependency of a step, near or far. `own` gives the files of the step's own package. */
  partsOf(step: Step, own: () => FileSet): Part[] {
    if (!step.pkg) return [];
    const direct = this.#tools.graph.ofStep(step, step.pkg);
    return [...this.#closures.partsOf(direct), ...this.#importedParts(step.pkg, own, direct)];
  }

  /** The outputs of the cached runs that are waited for are left out, since those runs have parts of their own. */
  #scopeOf({ pkg, awaited }: Dependency): FileScope & { pkg: Package } {
    const { files, ended, laterOutputsIn } = this.#tools;
    return {
      pkg,
      outputs: [...files.outputsOf(awaited.filter((step) => ended.isCached(step))), ...laterOutputsIn(pkg)],
    };
  }

  /** Whether "$outputs" or "$inputs" has awaited runs that can stand for a dependency's files. */
  #hasStandIn({ awaited }: Dependency): boolean {
    const { outputs, followsTaskInputs } = this.#choice;
    if (outputs && awaited.some((step) => this.#tools.awaitedRuns.hasOutputs(step))) return true;
    return followsTaskInputs && awaited.length > 0 && awaited.every((step) => optionsOf(step.definition).inputs);
  }

  /** A dependency that has nothing to stand for it counts as under "$default". */
  #choiceFor(dependency: Dependency): FileChoice {
    const choice = this.#choice;
    const asksForStandIn = choice.outputs !== undefined || choice.followsTaskInputs;
    return asksForStandIn && !this.#hasStandIn(dependency) ? { ...choice, keepsDefault: true } : choice;
  }

  #isOutput(dependency: Dependency): (abspath: string) => boolean {
    const { outputs } = this.#scopeOf(dependency);
    return (abspath) => outputs.some((globs) => globs.covers(abspath));
  }

  #listEntryFiles(dependency: Dependency): string[] {
    return entryFilesOf(this.#tools.files, dependency.pkg, this.#isOutput(dependency));
  }

  #partsOfDependency(dependency: Dependency): Part[] {
    const { sets, graph } = this.#tools;
    const scope = this.#scopeOf(dependency);
    this.hashed.add(dependency.pkg);
    if (countsAll(this.#choice)) return sets.partsOf(this.#choice, scope);
    const choice = this.#choiceFor(dependency);
    const importedBy = (importer: FileSet): Part[] =>
      this.#importedParts(dependency.pkg, () => importer, graph.below(dependency));
    const choosesNothing = !choice.keepsDefault && choice.globs.every(isNegated);
    const chosen = choosesNothing ? [] : sets.partsOf(choice, scope);
    if (countsAll(choice)) return [...chosen, ...importedBy(sets.usual(scope))];
    // Whatever the list says, the files by which other packages reach this one count, with all that they import.
    const entries = sets.importedFrom(scope, "entries", () => this.#listEntryFiles(dependency));
    return [...chosen, ["entry files", entries.current], ...importedBy(entries)];
  }

  /** The file or folder that a path in a dependency stands for, unless it counts already or is an awaited output. */
  #uncountedTarget(dependency: Dependency, path: string): string | undefined {
    if (countsAll(this.#choiceFor(dependency))) return undefined;
    const target = this.#importTargets.getOrInsertComputed(path, importTarget);
    const entries = this.#entryFiles.getOrInsertComputed(dependency, () => new Set(this.#listEntryFiles(dependency)));
    return target === undefined || entries.has(target) || this.#isOutput(dependency)(target) ? undefined : target;
  }

  /** Whatever the list says, a file counts that a package imports from a dependency past that one's entry files. */
  #importedParts(user: Package, importer: () => FileSet, direct: readonly Dependency[]): Part[] {
    if (countsAll(this.#choice)) return [];
    const { files, sets, graph } = this.#tools;
    const dependencyAt = (path: string): Dependency | undefined => {
      const owner = files.context.packages.ownerOf(path);
      const isOwner = ({ pkg }: Dependency): boolean => pkg === owner;
      return direct.find(isOwner) ?? reachable(direct, graph.below).values().find(isOwner);
    };
    const parts: Part[] = [];
    const seen = new Set<string>();
    // The list grows while it is read, since an imported file may import from a further dependency.
    const importers = [importer()];
    for (const { pathsInDependencies } of importers) {
      const paths = pathsInDependencies.filter((path) => !seen.has(path)).sort();
      for (const path of paths) seen.add(path);
      for (const [dependency, inside] of Map.groupBy(paths, dependencyAt)) {
        if (!dependency) continue;
        const targets = [...new Set(inside.flatMap((path) => this.#uncountedTarget(dependency, path) ?? []))].sort();
        if (targets.length === 0) continue;
        const name = `imported by ${user.name} ${Bun.hash(targets.join("\0")).toString(36)}`;
        const imported = sets.importedFrom(this.#scopeOf(dependency), name, () => targets);
        parts.push([`dependency ${dependency.pkg.name} as ${user.name} imports it`, imported.current]);
        importers.push(imported);
      }
    }
    return parts;
  }
}
