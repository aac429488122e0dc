// Where a key is computed. `KeyParts` lists all that it is made of, and `#keyOf` fills that in.

import type { Run, Session, Step, TaskDefinition } from "@mrd/tasks/contract";
import type { Package } from "mrd/plugin";
import { displayPath, libcName, MRD_VERSION, postOrder, reachable } from "mrd/plugin";
import { sha256 } from "../store/bytes.ts";
import { FORMAT } from "../store/entry.ts";
import type { TaskFiles } from "../task-files.ts";
import { optionsOf } from "../task-files.ts";
import { AwaitedRuns } from "./awaited-runs.ts";
import { DependencyFiles } from "./dependencies/dependency-files.ts";
import { DependencyGraph } from "./dependencies/dependency-graph.ts";
import type { EndedSteps } from "./ended-steps.ts";
import { FileSets } from "./file-sets.ts";
import { Fingerprint, type Part } from "./fingerprint.ts";
import type { DependencyChoice } from "./input-lists.ts";
import { dependencyChoice } from "./input-lists.ts";
import { LaterOutputs } from "./later-outputs.ts";
import { NodeVersions } from "./node-version.ts";
import { OwnFiles } from "./own-files.ts";
import { KeyVariables } from "./variables.ts";
import { WrittenPackages } from "./written-packages.ts";

/** All that a key is made of. It holds no absolute path and no variable's value, so that clones can share it. */
interface KeyParts {
  /** The label, the definition with the source of its function, and the arguments. */
  task: Part[];
  /** The package's inputs, or the files that the task's `inputs` name, and those that its command names. */
  files: Part[];
  /** MonoRepoConfig.ts, the configs, the lockfile or the package's share of it, and the like. */
  project: Part[];
  /** The env, and the variables that the task, `globalEnv` and the configs name. */
  variables: Part[];
  /** mrd, Bun and Node compile and run the code, and a native build is made for one C library. */
  machine: Part[];
  /** The files of every package that this one loads, since their code runs too. `dependencyInputs` chooses them. */
  dependencies: Part[];
  /** The keys of the runs that it waits for, or the content of their outputs. */
  awaited: Part[];
}

/** Raised when the same inputs must no longer find the entries that were stored before. */
const KEY_FORMAT = 3;

export class TaskHasher {
  readonly variables: KeyVariables;
  readonly ownFiles: OwnFiles;
  readonly written: WrittenPackages;
  readonly #files: TaskFiles;
  readonly #ended: EndedSteps;
  readonly #values: Session["variables"];
  readonly #sets: FileSets;
  readonly #graph: DependencyGraph;
  readonly #awaitedRuns: AwaitedRuns;
  readonly #laterOutputs: LaterOutputs;
  readonly #nodeVersions: NodeVersions;
  /** Matches the project's own path. */
  readonly #rootPath: RegExp;
  readonly #machine: Part[];
  readonly #definitions = new Map<TaskDefinition, { hash: string; choice: DependencyChoice }>();
  /** By the id of their `dependencyInputs`, with the name of their task if that has later outputs. */
  readonly #dependencyFiles = new Map<string, DependencyFiles>();

  constructor(files: TaskFiles, session: Session, ended: EndedSteps) {
    const { context, model } = files;
    this.#files = files;
    this.#ended = ended;
    this.#values = session.variables;
    this.#sets = new FileSets(files);
    this.written = new WrittenPackages(files, session.runs);
    this.#graph = new DependencyGraph(context.packages);
    this.#awaitedRuns = new AwaitedRuns(files, ended);
    this.#nodeVersions = new NodeVersions(session, context.project.rootPath);
    this.#laterOutputs = new LaterOutputs(files);
    this.ownFiles = new OwnFiles(files, this.#sets, ended, this.#laterOutputs);
    this.variables = new KeyVariables(context, session.variables, model.project.variables());
    const root = RegExp.escape(JSON.stringify(context.project.rootPath).slice(1, -1));
    this.#rootPath = new RegExp(String.raw`(?<![\w./-])${root}(?![\w.-])`, "g");
    this.#machine = [
      ["the platform", `${process.platform} ${process.arch} ${FORMAT} ${KEY_FORMAT}`],
      ["the C library", libcName()],
      ["the version of mrd", MRD_VERSION],
      ["the version of Bun", Bun.version],
    ];
  }

  /** A hash of a value, in which the project's own path does not show. */
  #portableHash(value: unknown): string {
    const text = JSON.stringify(value, (_, inner: unknown) => (typeof inner === "function" ? String(inner) : inner));
    return sha256(text.replace(this.#rootPath, "\0"));
  }

  #projectParts(pkg: Package | undefined): Part[] {
    const parts: Part[] = [["the project's files", this.#sets.project.current]];
    const { packages, shares } = this.#files.model.project;
    if (packages.size > 0) parts.push(...this.ownFiles.commonParts());
    if (shares) parts.push([`its share of ${displayPath(shares.file)}`, shares.hashOf(pkg)]);
    return parts;
  }

  #newDependencyFiles(task: string, choice: DependencyChoice): DependencyFiles {
    const tools = {
      files: this.#files,
      sets: this.#sets,
      graph: this.#graph,
      ended: this.#ended,
      awaitedRuns: this.#awaitedRuns,
      laterOutputsIn: (pkg: Package) => this.#laterOutputs.of(pkg, task),
    };
    return new DependencyFiles(tools, choice);
  }

  #dependencyParts(step: Step, choice: DependencyChoice): Part[] {
    const id = this.#laterOutputs.isAwaited(step.task) ? `${choice.id} ${step.task}` : choice.id;
    const dependencyFiles = this.#dependencyFiles.getOrInsertComputed(id, () =>
      this.#newDependencyFiles(step.task, choice),
    );
    return dependencyFiles.partsOf(step, () => this.ownFiles.importersOf(step));
  }

  #readingOf(definition: TaskDefinition): { hash: string; choice: DependencyChoice } {
    return this.#definitions.getOrInsertComputed(definition, () => ({
      hash: this.#portableHash(definition),
      choice: dependencyChoice(optionsOf(definition)),
    }));
  }

  #taskParts({ label, args, script }: Step, definition: TaskDefinition): Part[] {
    return [
      ["the task", label],
      ["the task's definition", this.#readingOf(definition).hash],
      ["the arguments", args.length === 0 ? "" : this.#portableHash(args)],
      ...(script?.settings ? [["the package manager's settings", sha256(script.settings)] as const] : []),
    ];
  }

  #variableParts(step: Step): Part[] {
    return [["the env", this.#files.context.project.env], ...this.variables.partsOf(step)];
  }

  #keyOf(step: Step): Fingerprint {
    const { definition } = step;
    const declaredFiles = step.declared ? this.ownFiles.declaredParts(step) : [];
    // A step that runs nothing only passes on what it declares and what it waits for.
    if (!definition) {
      const variables = step.declared?.env ? this.variables.partsOf(step) : [];
      return Fingerprint.of([
        ...declaredFiles,
        ...variables,
        ...this.#awaitedRuns.partsOf(step, { outputs: undefined }),
      ]);
    }
    const { choice } = this.#readingOf(definition);
    const parts: KeyParts = {
      task: this.#taskParts(step, definition),
      files: [...this.ownFiles.partsOf(step), ...declaredFiles],
      project: this.#projectParts(step.pkg),
      variables: this.#variableParts(step),
      machine: [...this.#machine, ...(definition.cache ? this.#nodeVersions.partsOf(step) : [])],
      dependencies: this.#dependencyParts(step, choice),
      awaited: this.#awaitedRuns.partsOf(step, choice),
    };
    return Fingerprint.of(([] as Part[]).concat(...Object.values(parts)));
  }

  /** In a dry run: an awaited run whose outputs count for a step's key, and are not known because it has not run. */
  awaitedWithUnknownOutputs(step: Step): Step | undefined {
    if (!dependencyChoice(optionsOf(step.definition)).outputs) return undefined;
    const isUnknown = (other: Step): boolean =>
      other.pkg !== step.pkg && this.#awaitedRuns.hasOutputs(other) && this.#ended.outputsOf(other) === undefined;
    return reachable(step.waitsFor, ({ waitsFor }) => waitsFor)
      .values()
      .find(isUnknown);
  }

  /** Takes new snapshots where the runs before a step may have written. */
  #refreshFor(step: Step): void {
    const changed = this.#sets.update(this.written.takeFor(step));
    for (const [id, { hashed }] of this.#dependencyFiles)
      if (changed.some((pkg) => hashed.has(pkg))) this.#dependencyFiles.delete(id);
  }

  /** The start of a traced run's key: what no trace shows, and the files that the user named. */
  baseOf(run: Run): Fingerprint {
    this.#refreshFor(run);
    const { script, definition } = run;
    // A script gets these from its package.json without reading that file.
    const ofManifest = Object.entries(script?.variables() ?? {}).filter(([name]) => name.startsWith("npm_package_"));
    const undeclared = definition.cache ? [] : this.variables.allNames().map((name) => [name, this.#values[name]]);
    return Fingerprint.of([
      ...this.#taskParts(run, definition),
      ["the script", this.#portableHash(script?.commandLine([]) ?? "")],
      ...this.ownFiles.namedParts(run),
      ...this.#variableParts(run),
      ...[...ofManifest, ...undeclared].map(
        ([name, value]): Part => [`variable ${name}`, this.#portableHash([name, value])],
      ),
      ...this.#machine,
      ...this.#nodeVersions.partsOf(run),
    ]);
  }

  /**
   * The key of a step, once all that it waits for has ended. Awaited steps without a cache are keyed now, from the
   * files as they left them.
   */
  of(step: Step): Fingerprint {
    this.#refreshFor(step);
    const unkeyed = ({ waitsFor }: Step): Step[] => waitsFor.filter((other) => !this.#ended.has(other));
    const direct = unkeyed(step);
    if (direct.length > 0)
      for (const other of postOrder(direct, unkeyed)) this.#ended.addUncached(other, this.#keyOf(other));
    return this.#keyOf(step);
  }
}
