// Decides which files are deferred. An import evaluates a file before its importer, whereas the loader evaluates it at
// its first use. Most programs cannot tell the difference, and get plain imports. Two kinds of file can:
//
// - Those in a loop in which something happens at load time. With imports, `Sheep extends Zoo.Animal` would run first
//   whenever `Animal`, which names `Zoo.Sheep` in a method, is imported first.
// - Those that an entrypoint names but may not use at once. With imports they would run before that entrypoint. The same
//   holds for `eager` files and those that they name.
//
// A deferred file runs at its first use; see constants-runtime.ts.

import { displayPath, MrdError, postOrder, reachable, stronglyConnected } from "mrd/plugin";
import { EAGER_MODULE, isStatic, type ModuleEdge, type ModuleGraph } from "./module-graph.ts";
import type { Program } from "./program.ts";
import { namespaceNamesOf } from "./values.ts";

/** The group of the files that entrypoints reach. It waits until the last entrypoint has ended. */
export const EARLY_GROUP = "entrypoints";

interface Loop {
  members: ReadonlySet<string>;
  /** Whether the order in which its files are evaluated can matter. */
  isOrderSensitive: boolean;
  /** The name of its group. */
  name: string;
}

export class Schedule {
  readonly #program: Program;
  readonly #graph: ModuleGraph;
  readonly #staticEdgesOf = new Map<string, ModuleEdge[]>();
  readonly #loops = new Map<string, Loop>();
  /** What the entrypoints can reach. */
  readonly #early: ReadonlyMap<string, unknown>;
  /** The early files that an import would evaluate sooner than the loader does. */
  readonly #evaluatedTooSoon = new Set<string>();
  /** An early file that is evaluated by plain imports => the first entrypoint that imports it */
  readonly #importedBy = new Map<string, string>();

  constructor(program: Program, graph: ModuleGraph) {
    this.#program = program;
    this.#graph = graph;
    const starts = [...program.entrypoints, EAGER_MODULE];
    this.#early = graph.reach(starts);
    for (const entrypoint of starts) {
      for (const file of graph.reach([entrypoint], ({ kind }) => kind === "import").keys())
        if (!this.#evaluatedTooSoon.has(file)) this.#importedBy.getOrInsert(file, entrypoint);
      const edges = [...graph.reach([entrypoint]).keys()].flatMap((file) => graph.edgesFrom(file));
      const named = edges.filter(({ kind }) => kind === "constant" || kind === "parent").map(({ to }) => to);
      for (const file of graph.reach(named, isStatic).keys())
        if (!this.#importedBy.has(file)) this.#evaluatedTooSoon.add(file);
    }
  }

  #staticEdges(module: string): ModuleEdge[] {
    return this.#staticEdgesOf.getOrInsertComputed(module, () => this.#graph.edgesFrom(module).filter(isStatic));
  }

  #isQuiet(module: string): boolean {
    return namespaceNamesOf(module) !== undefined || (this.#program.factsOf(module)?.isQuiet ?? true);
  }

  #isOrderSensitive(members: ReadonlySet<string>): boolean {
    const [first = ""] = members;
    // A file that names itself sees its own export as soon as the loader would, unless it is a namespace.
    const namesItself = (): boolean => this.#staticEdges(first).some(({ to }) => to === first);
    if (members.size === 1 && !(namesItself() && this.#program.namespaceExportedBy(first))) return false;
    const added = [...members].flatMap((member) => this.#staticEdges(member)).filter(({ kind }) => kind !== "import");
    // A loop of ordinary imports, in which no file uses a constant, is the user's own.
    if (added.length === 0) return false;
    const isNeededAtLoad = added.some(({ when, to }) => when === "load" && members.has(to));
    return isNeededAtLoad || [...members].some((member) => !this.#isQuiet(member));
  }

  #loopOf(module: string): Loop {
    if (!this.#loops.has(module)) {
      const next = (each: string): string[] =>
        this.#staticEdges(each).flatMap(({ to }) => (this.#loops.has(to) ? [] : to));
      for (const group of stronglyConnected([module], next)) {
        const members = new Set(group);
        const loop = { members, isOrderSensitive: this.#isOrderSensitive(members), name: group.sort()[0] as string };
        for (const member of members) this.#loops.set(member, loop);
      }
    }
    return this.#loops.get(module) as Loop;
  }

  #canDefer(file: string): boolean {
    const facts = namespaceNamesOf(file) ? undefined : this.#program.factsOf(file);
    return facts !== undefined && !facts.obstacle && !facts.isCommonJs && !this.#program.entrypoints.has(file);
  }

  /** The group that a file is deferred in. Undefined if it runs when it is imported. */
  groupOf(file: string): string | undefined {
    const loop = this.#loopOf(file);
    const mayRunSooner = (): boolean =>
      this.#isQuiet(file) && this.#staticEdges(file).every(({ when }) => when !== "load");
    const mustWait = loop.isOrderSensitive || (this.#evaluatedTooSoon.has(file) && !mayRunSooner());
    if (!mustWait || !this.#canDefer(file)) return undefined;
    return this.#early.has(file) ? EARLY_GROUP : displayPath(loop.name);
  }

  /** Whether an entrypoint can reach the file. */
  isEarly(file: string): boolean {
    return this.#early.has(file);
  }

  /** Whether any file waits for the entrypoints to end. */
  get hasEarlyGroup(): boolean {
    return this.#early.keys().some((file) => this.groupOf(file) !== undefined);
  }

  /** Whether a file must wait for the `eager` files. One that they or an entrypoint reach cannot. */
  awaitsEagerFiles(file: string): boolean {
    const program = this.#program;
    const isReached = program.entrypoints.has(file) || (this.#early.has(file) && !program.entries.has(file));
    return !isReached && program.eagerFiles().length > 0 && program.eagerFiles(program.orderOf(file)).length > 0;
  }

  /**
   * The entrypoints that a file must import, so that it waits for them. A file that an entrypoint reaches imports none
   * from that one on: if the entrypoint awaited `import()` of the file, each would wait for the other.
   */
  entrypointsAwaitedBy(file: string): string[] {
    const { entries, entrypoints, roots } = this.#program;
    const isReached = this.#early.has(file) && !entries.has(file) && !entrypoints.has(file);
    const importer = this.#importedBy.get(file);
    if (isReached && importer === undefined) return [];
    const before = this.#program.entrypointsBefore(isReached ? (importer as string) : file);
    // With one root, each entrypoint imports the one before it.
    return roots.length === 1 ? before.slice(-1) : before;
  }

  /** The uses that a file makes at load time, within its loop, before its export `exported` exists. */
  #usesBefore(file: string, exported: string | undefined, loop: Loop, wanted = "constant"): ModuleEdge[] {
    const outline = exported === undefined ? undefined : this.#program.factsOf(file)?.exports[exported];
    if (!outline) return [];
    // A class that is a namespace can be used from its first member on.
    const isNamespace = this.#program.namespaceExportedBy(file)?.name === exported;
    const readyAt = isNamespace ? Math.min(outline.readyAt, outline.classBodyAt ?? outline.readyAt) : outline.readyAt;
    const isEarlier = ({ kind, when, offset = 0, to }: ModuleEdge): boolean =>
      kind === wanted && when === "load" && offset < readyAt && loop.members.has(to);
    return this.#graph.edgesFrom(file).filter(isEarlier);
  }

  /** The files of its loop that a file needs before one of its exports exists, for one of two reasons. */
  #neededEarly(file: string, kind: "constant" | "parent"): string[] {
    const names = Object.keys(this.#program.factsOf(file)?.exports ?? {});
    const uses = names.flatMap((name) => this.#usesBefore(file, name, this.#loopOf(file), kind));
    return [...new Set(uses.map(({ to }) => to))];
  }

  /**
   * The files that should be started before this one. A base class should, since its file may use the subclass further
   * down. But if it needs a child of the subclass at once, only starting with the subclass works.
   */
  startedBefore(file: string): string[] {
    const basesOf = (each: string): string[] => this.#neededEarly(each, "constant");
    const needsAsParent = (base: string): boolean =>
      [...reachable([base], basesOf)].some((each) => this.#neededEarly(each, "parent").includes(file));
    const parents = this.#neededEarly(file, "parent").filter((parent) => reachable([parent], basesOf).has(file));
    return [...parents, ...basesOf(file).filter((base) => !needsAsParent(base))];
  }

  /** The loader would throw for these constants, whichever is used first. */
  #cycleFault(file: string, loop: Loop): MrdError | undefined {
    const starts = this.#graph.edgesFrom(file).filter(({ kind, to }) => kind === "constant" && loop.members.has(to));
    if (starts.length === 0) return undefined;
    let fault: MrdError | undefined;
    const report = (edges: ModuleEdge[]): void => {
      const { line, column } = edges.find(({ from }) => from === file) ?? {};
      const cpaths = [...edges, edges[0]].map((edge) => edge?.through).join(" -> ");
      const hint = "Move one of these uses into a method or a getter, which runs after loading.";
      if (line !== undefined)
        fault ??= new MrdError("MRD_CONSTANT_CYCLE", `Constants need each other while they load: ${cpaths}`, {
          file,
          line,
          column,
          hint,
        });
    };
    postOrder(
      starts.filter(({ when }) => when === "load"),
      ({ to, exported }) => this.#usesBefore(to, exported, loop),
      report,
    );
    return fault;
  }

  #obstacleFault(file: string, loop: Loop): MrdError | undefined {
    const facts = this.#program.factsOf(file);
    const runsAnyway = this.#program.entrypoints.has(file) || this.#importedBy.has(file);
    if (!loop.isOrderSensitive || !facts?.obstacle || runsAnyway) return undefined;
    const { reason, line } = facts.obstacle;
    const others = [...loop.members].filter((each) => each !== file && !namespaceNamesOf(each)).map(displayPath);
    const summary = `A file with ${reason} cannot be bundled in a loop of constants`;
    const hint = `Move that code into a file of its own, or end the loop with ${others.slice(0, 3).join(", ") || "itself"}.`;
    return new MrdError("MRD_NOT_PORTABLE", summary, { file, line, hint });
  }

  /** An entrypoint runs before the file that the bundle starts from, and an import cannot load a module that awaits. */
  #entrypointFault(file: string): MrdError | undefined {
    const { entries, entrypoints } = this.#program;
    if (!entrypoints.has(file)) return undefined;
    const needed = this.#graph.reach([file], (edge) => edge.when === "load" && isStatic(edge));
    const entry = [...entries].find((each) => needed.has(each) && !entrypoints.has(each));
    if (entry !== undefined) {
      const { line, column } = this.#graph.chainTo(entry, needed)[0] ?? {};
      const summary = `This entrypoint needs ${displayPath(entry)}, which is the bundle's entry and so runs last`;
      return new MrdError("MRD_NOT_PORTABLE", summary, {
        file,
        line,
        column,
        hint: "Start the bundle from a file that exports it again.",
      });
    }
    if (this.#program.factsOf(file)?.awaitLine === undefined) return undefined;
    const stalling = this.#graph
      .edgesFrom(file)
      .find(
        ({ kind, when, to }) => kind === "dynamic" && when === "load" && this.#graph.reach([to], isStatic).has(file),
      );
    const summary = "This entrypoint waits for a file that needs the entrypoint's exports, so neither would end";
    const hint = "Import the file with a statement, or use its constant.";
    return (
      stalling &&
      new MrdError("MRD_NOT_PORTABLE", summary, { file, line: stalling.line, column: stalling.column, hint })
    );
  }

  #awaitFault(file: string): MrdError | undefined {
    const edges = this.#graph.edgesFrom(file);
    const awaits = ({ kind, to }: ModuleEdge): boolean =>
      kind === "constant" &&
      to !== file &&
      !namespaceNamesOf(to) &&
      this.#program.factsOf(to)?.awaitLine !== undefined &&
      !this.#importedBy.has(to) &&
      !edges.some((other) => other.kind === "import" && other.to === to);
    const edge = edges.find(awaits);
    if (!edge) return undefined;
    const { through, to, line, column } = edge;
    const summary = `${through} cannot be autoloaded: ${displayPath(to)} uses top-level await`;
    const hint = "Move the await into the package's entrypoint, or into a function.";
    return new MrdError("MRD_TOP_LEVEL_AWAIT", summary, { file, line, column, hint });
  }

  /** Why no order of evaluation gives what the loader would. */
  faultsOf(file: string): MrdError[] {
    const loop = this.#loopOf(file);
    const faults = [
      this.#cycleFault(file, loop),
      this.#obstacleFault(file, loop),
      this.#entrypointFault(file),
      this.#awaitFault(file),
    ];
    return faults.filter((fault) => fault !== undefined);
  }
}
