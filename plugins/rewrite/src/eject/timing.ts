// Finds the files that would behave differently because an import runs them sooner than the loader does.
//
//   process.env.MODE = "fast";    // main.ts
//   Orders.Export.run();          // export.ts reads MODE when it loads, which is now before the line above
//
// For one script it works out both orders, and looks for a change of shared state that a file used to follow and now
// comes before. Shared state is what the text shows: a global, a variable, the console, or a constant that a statement
// calls or assigns to.

import type { Node } from "@babel/types";
import {
  displayPath,
  endOf,
  type MrdError,
  nameOf,
  positionAt,
  postOrder,
  type ScopedName,
  startOf,
  withoutCasts,
} from "mrd/plugin";
import { exitIn, isGuarded, mayRunAtLoad } from "../reading/load-time.ts";
import { isInside, offsetOf, type Source } from "../reading/source.ts";
import type { EjectedFile, EjectedFiles, ImportEdge } from "./ejected-file.ts";

const OUTPUT = "the output";
/** The time of a function's code, which runs when all that loads at the start has loaded. */
const AFTER_THE_START = Number.MAX_SAFE_INTEGER;

interface Access {
  /** "process.env.MODE", "started", "Orders.Registry" or OUTPUT */
  state: string;
  offset: number;
  isAtLoad: boolean;
}

interface Accesses {
  reads: Access[];
  changes: Access[];
}

function stateNamedBy({ names: [first = "", second, third] }: ScopedName): string {
  if (first === "console" || (first === "process" && /^std(?:out|err)$/.test(second ?? ""))) return OUTPUT;
  return (first === "process" || first === "Bun") && second === "env"
    ? ["process.env", third ?? []].flat().join(".")
    : first;
}

/** What `Object.assign(globalThis, { a })` and `Object.defineProperty(process.env, "A", …)` set. */
function statesSetBy(node: Node, source: Source): string[] {
  if (
    node.type !== "CallExpression" ||
    !/^(?:Object\.(?:assign|defineProperty)|Reflect\.set)$/.test(source.textOf(node.callee))
  )
    return [];
  const [target, keys] = node.arguments;
  const holder = target ? source.textOf(withoutCasts(target)) : "";
  if (!keys || !["globalThis", "global", "process.env"].includes(holder)) return [];
  const names =
    keys.type === "ObjectExpression"
      ? keys.properties.map((each) => ("key" in each ? nameOf(each.key) : ""))
      : [nameOf(keys)];
  return names.map((name) => (holder === "process.env" ? `${holder}.${name}` : name));
}

function findAccesses({ source, needs }: EjectedFile): Accesses {
  const { reads, changes }: Accesses = { reads: [], changes: [] };
  const constants = new Map(needs.map((need) => [need.offset, need]));
  for (const reference of source.names.filter(({ isGlobal, when }) => isGlobal && when !== "type")) {
    const offset = offsetOf(reference);
    const need = constants.get(offset);
    const state = need?.target.cpath ?? stateNamedBy(reference);
    // A callback that prints is seldom called at once.
    const isAtLoad =
      state === OUTPUT || need ? reference.when === "load" : mayRunAtLoad(source, { when: reference.when, offset });
    if (need ? need.isConsulted : reference.role !== "write") reads.push({ state, offset, isAtLoad });
    const statement = source.tree.body.find((each) => isInside(offset, each)) as Node;
    const startsStatement =
      statement?.type === "ExpressionStatement" &&
      /^(?:await\s+)?$/.test(source.text.slice(startOf(statement), offset));
    // A call takes effect after its arguments have been evaluated.
    if (isAtLoad && (state === OUTPUT || (need && startsStatement)))
      changes.push({ state, offset: endOf(statement) - 1, isAtLoad });
    else if (reference.role === "write" && !need) changes.push({ state, offset, isAtLoad });
  }
  for (const node of /\b(?:Object|Reflect)\./.test(source.text) ? source.parents.keys() : []) {
    const offset = startOf(node);
    for (const state of statesSetBy(node, source))
      changes.push({ state, offset, isAtLoad: mayRunAtLoad(source, { when: "later", offset }) });
  }
  return { reads, changes };
}

/** Whether the loader follows an edge whenever it evaluates the file. */
const isSure = (source: Source, { kind, when, offset }: ImportEdge): boolean =>
  kind === "import" || (when === "load" && !isGuarded(source, offset));

export class Timing {
  readonly #files: EjectedFiles;
  readonly #accesses = new Map<string, Accesses>();
  readonly #reported = new Set<Access>();

  constructor(files: EjectedFiles) {
    this.#files = files;
  }

  #accessesOf(path: string): Accesses {
    return this.#accesses.getOrInsertComputed(path, () => {
      const file = this.#files.get(path);
      return file ? findAccesses(file) : { reads: [], changes: [] };
    });
  }

  /** What a file reads while it loads, also in the functions of the constants that it calls then. */
  #readsAtLoad(path: string): Access[] {
    const file = this.#files.get(path);
    const called =
      file?.needs.filter((need) => need.isConsulted && need.when === "load" && need.target.file !== path) ?? [];
    const indirect = called.flatMap(({ target, offset }) =>
      this.#accessesOf(target.file)
        .reads.filter(({ state, isAtLoad }) => !isAtLoad && state.startsWith("process.env"))
        .map((read) => ({ ...read, offset })),
    );
    return [...this.#accessesOf(path).reads.filter(({ isAtLoad }) => isAtLoad), ...indirect];
  }

  /** Under the loader: when each file starts to run, and when each change happens. A file that is missing loads later. */
  #loaderTimes(starts: readonly string[]): Map<string | Access, number> {
    const times = new Map<string | Access, number>();
    const entered = new Set<string>();
    const run = (path: string): void => {
      if (entered.has(path)) return;
      entered.add(path);
      const edges = this.#files.get(path)?.edges ?? [];
      for (const { kind, to } of edges) if (kind === "import") run(to);
      times.set(path, times.size);
      const uses = edges.filter(({ kind, when }) => kind !== "import" && when === "load");
      const changes = this.#accessesOf(path).changes.filter(({ isAtLoad }) => isAtLoad);
      for (const step of [...uses, ...changes].sort((a, b) => a.offset - b.offset)) {
        if ("to" in step) run(step.to);
        else times.set(step, times.size);
      }
    };
    for (const start of starts) run(start);
    return times;
  }

  /** What the findings in other files take from a file: the order of all that it may do while it or another one loads. */
  signatureOf(path: string): unknown {
    const { source, edges, needs } = this.#files.get(path) as EjectedFile;
    const { reads, changes } = this.#accessesOf(path);
    const steps = [
      ...reads.filter(({ isAtLoad, state }) => isAtLoad || state.startsWith("process.env")),
      ...changes.map((change) => ({ ...change, isChange: true })),
      ...edges.filter(({ when }) => when === "load").map((edge) => ({ ...edge, isSure: isSure(source, edge) })),
    ];
    const consulted = needs.filter(({ when }) => when === "load").map(({ isConsulted }) => isConsulted);
    return [
      steps.sort((a, b) => a.offset - b.offset).map(({ offset: _, ...step }) => step),
      consulted,
      exitIn(source) !== undefined,
    ];
  }

  /** The files that may throw while they load, and that the loader would not always have come to. */
  #exitObstacles(starts: readonly string[], order: readonly string[]): MrdError[] {
    const files = this.#files;
    const exiting = order.flatMap((path) => files.get(path) ?? []).filter(({ source }) => exitIn(source) !== undefined);
    if (exiting.length === 0) return [];
    const surelyLoaded = files.graph.reach(starts, (edge) =>
      isSure((files.get(edge.from) as EjectedFile).source, edge),
    );
    return exiting
      .filter(({ source }) => !surelyLoaded.has(source.file))
      .map(({ source }) => {
        const summary = `This may end the program when its file loads. As an import it always would load, and for ${displayPath(starts.at(-1) as string)} it now may not`;
        const hint =
          "Move it into a function. If the file should always load, mark it as `eager`, or import it in that script.";
        return source.obstacle(exitIn(source) as number, summary, hint);
      });
  }

  /** `starts` are a script's entrypoints, and then the script. */
  obstaclesOf(starts: readonly string[]): MrdError[] {
    const order = postOrder(starts, (file) => this.#files.graph.edgesFrom(file).map(({ to }) => to));
    return [...this.#exitObstacles(starts, order), ...this.#orderObstacles(starts, order)];
  }

  #orderObstacles(starts: readonly string[], order: readonly string[]): MrdError[] {
    const changes = order.flatMap((path, position) =>
      this.#accessesOf(path)
        .changes.filter(({ isAtLoad }) => isAtLoad || starts.includes(path))
        .map((change) => ({ change, path, position })),
    );
    if (changes.length === 0) return [];
    const byState = Map.groupBy(changes, ({ change }) => change.state);
    const times = this.#loaderTimes(starts);
    const timeOf = (change: Access): number => (change.isAtLoad ? (times.get(change) ?? Infinity) : AFTER_THE_START);
    return order.flatMap((path, position) =>
      this.#readsAtLoad(path).flatMap((read) => {
        const rivals =
          read.state === "process.env"
            ? changes.filter(({ change }) => change.state.startsWith(read.state))
            : byState.get(read.state);
        const passed = rivals?.find(
          (each) => each.position > position && timeOf(each.change) < (times.get(path) ?? Infinity),
        );
        if (!passed || this.#reported.has(read)) return [];
        this.#reported.add(read);
        const { line } = positionAt((this.#files.get(passed.path) as EjectedFile).source.text, passed.change.offset);
        const [does, other] = read.state === OUTPUT ? ["prints", "prints"] : [`uses ${read.state}`, "may change it"];
        const summary = `This ${does} when its file loads. As an import, it would run before ${displayPath(passed.path)}:${line} ${other}`;
        const hint = `Move one of the two into a function or a file of its own. If the order does not matter, import this file in ${displayPath(passed.path)} yourself.`;
        return (this.#files.get(path) as EjectedFile).source.obstacle(read.offset, summary, hint);
      }),
    );
  }
}
