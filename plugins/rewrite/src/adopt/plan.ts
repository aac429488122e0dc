// Decides for each imported name whether it becomes a constant. It writes nothing.

import {
  type Context,
  commentsIn,
  displayPath,
  ModuleSyntax,
  sourceKindOf,
  startOf,
  stronglyConnected,
  throwAll,
  tsconfigs,
  wordsIn,
} from "mrd/plugin";
import { mapWithProgress } from "../editing/progress.ts";
import type { Scope } from "../reading/scope.ts";
import type { Source } from "../reading/source.ts";
import { type Target, Targets } from "../reading/targets.ts";
import { LoadOrder } from "./load-order.ts";
import { type Binding, type BindingUse, type Module, Modules, type OwnImport } from "./modules.ts";
import type { Obstacle } from "./reasons.ts";
import { Spelling } from "./spelling.ts";
import { filesWithoutMrd } from "./without-mrd.ts";

export interface FilePlan {
  module: Module;
  /** The imported names that stay. */
  kept: Map<Binding, Obstacle>;
  /** The constant for each use. Only those of names that do not stay count. */
  constants: Map<BindingUse, Target>;
}

const globalOf = ({ cpath }: Target): string => cpath.split(".")[0] as string;

/** The words that a compiler reads in a file's comments or takes from its tsconfig: JSDoc's types, and JSX's factory. */
function namesOutsideCode({ text, file, isTypeScript }: Source): Set<string> {
  const { jsxFactory = "React", jsxFragmentFactory = "" } = file.endsWith("x")
    ? (tsconfigs.governing(file)?.options ?? {})
    : { jsxFactory: "" };
  const comments = text.includes("@") ? commentsIn(text, sourceKindOf(file)).map((each) => each.text) : [];
  const read = comments.filter((comment) => comment.includes("@jsx") || (!isTypeScript && comment.startsWith("/**")));
  return new Set(wordsIn([jsxFactory, jsxFragmentFactory, ...read].join(" ")));
}

/** A comment such as `@ts-expect-error` would pass to the next line, and a statement without a semicolon could run into it. */
function isTiedToItsLine({ text, tree }: Source, { statement }: OwnImport): boolean {
  const previous = tree.body[tree.body.indexOf(statement) - 1];
  const start = startOf(statement);
  const lineAbove = text.slice(text.lastIndexOf("\n", text.lastIndexOf("\n", start) - 1) + 1, start);
  const isOpen =
    previous !== undefined && !("source" in previous && previous.source) && text[(previous.end ?? 0) - 1] !== ";";
  return isOpen || /@ts-(?:ignore|expect-error)/.test(lineAbove);
}

class Planner {
  readonly #modules: Modules;
  readonly #spelling: Spelling;
  readonly #withoutMrd: ReadonlyMap<string, string | undefined>;
  readonly #mocked: ReadonlySet<string>;
  /** A mock's factory copies what its module has exported so far, and constants change when a loop's files run. */
  readonly #inMockedLoops: ReadonlySet<string>;

  constructor(targets: Targets, modules: Modules, known: readonly string[]) {
    this.#modules = modules;
    this.#spelling = new Spelling(targets, modules);
    this.#withoutMrd = filesWithoutMrd(targets, modules, known);
    this.#mocked = new Set(known.flatMap((file) => this.#mockedBy(file)));
    const loops = stronglyConnected(this.#mocked, (file) => modules.get(file)?.edges.map(({ to }) => to) ?? []);
    this.#inMockedLoops = new Set(
      loops.filter((loop) => loop.length > 1 && loop.some((file) => this.#mocked.has(file))).flat(),
    );
  }

  #mockedBy(file: string): string[] {
    const { text = "" } = this.#modules.sourceAt(file) ?? {};
    const named = /mock/i.test(text) ? new ModuleSyntax(text, file).imports.modules : [];
    return named.flatMap(({ kind, specifier }) => (kind === "mock" && this.#modules.resolve(specifier, file)) || []);
  }

  /** What holds whatever the order of loading is. */
  #obstacleTo(plan: FilePlan, binding: Binding): Obstacle | undefined {
    const { module } = plan;
    if (binding.uses.length === 0) return { reason: "unused" };
    const { file } = module.source;
    if (!module.pkg || this.#withoutMrd.has(file))
      return { reason: "runs-without-mrd", remedy: this.#withoutMrd.get(file) };
    for (const use of binding.uses) {
      const found = this.#spelling.of(module, use);
      if ("reason" in found) return found;
      const isMocked = this.#inMockedLoops.has(file) || use.origin?.barrels.some((barrel) => this.#mocked.has(barrel));
      if (isMocked && (use.name.when !== "type" || use.isAtLoad)) return { reason: "mocked" };
      // The metadata of `import type` is Function, and that of a constant is the class.
      if (use.isRecorded && binding.isTypeOnly) return { reason: "needs-import" };
      plan.constants.set(use, found);
    }
    return undefined;
  }

  planOf(module: Module): FilePlan {
    const plan: FilePlan = { module, kept: new Map(), constants: new Map() };
    const { source, imports } = module;
    const neededByName = imports.length > 0 ? namesOutsideCode(source) : new Set();
    for (const own of imports)
      for (const binding of own.bindings) {
        const isNeeded = neededByName.has(binding.local) || isTiedToItsLine(source, own) || own.statement.phase;
        const obstacle = this.#obstacleTo(plan, binding) ?? (isNeeded ? { reason: "needs-import" } : undefined);
        if (obstacle) plan.kept.set(binding, obstacle);
      }
    return plan;
  }
}

function keepForLoadOrder({ module, kept, constants }: FilePlan, order: LoadOrder): void {
  const verdicts = order.judge(module);
  for (const { statement, bindings } of module.imports) {
    const { mustStay = false, mayLoad = () => true } = verdicts.get(statement) ?? {};
    const isMisplaced = (use: BindingUse): boolean => {
      const { file, parentFiles } = constants.get(use) as Target;
      if (use.name.when === "type" && !use.isAtLoad) return false;
      // A constant first runs the files of the namespaces above it, which an import does not.
      return (
        order.awaits(file) ||
        parentFiles.some((parent) => (parent === module.source.file ? use.isAtLoad : !mayLoad(parent)))
      );
    };
    for (const binding of bindings.filter((each) => !kept.has(each)))
      if (mustStay || binding.uses.some(isMisplaced)) kept.set(binding, { reason: "load-order" });
  }
}

/** `Wallet.Wallet` can replace an imported `Wallet`, but only if that import goes. So one that stays can keep others. */
function keepHiddenNames({ module, kept, constants }: FilePlan): void {
  const bindings = module.imports.flatMap((each) => each.bindings);
  const goes = (name: string): boolean => bindings.some((each) => each.local === name && !kept.has(each));
  for (let count = -1; count !== kept.size; ) {
    count = kept.size;
    for (const binding of bindings.filter((each) => !kept.has(each)))
      for (const use of binding.uses) {
        const name = globalOf(constants.get(use) as Target);
        const declared = use.name.declarationOf(name);
        if (declared === "inner" || (declared && !goes(name)))
          kept.set(binding, { reason: "hidden-name", remedy: `Rename ${name} in ${displayPath(module.source.file)}` });
      }
  }
}

/**
 * The files of each loop that evaluation would meet afterwards, and in which one file reads another at load time. Such a
 * loop may work only if it is entered where it is today. A file that is read through a barrel of the loop is among them,
 * as that barrel may not have reached it yet.
 */
function fragileLoops(modules: Modules, plans: ReadonlyMap<string, FilePlan>): string[] {
  /** For each read at load time, the files that it goes through. */
  const readsOf = (file: string): string[][] => {
    const { kept, constants } = plans.get(file) ?? {};
    const module = modules.get(file);
    const imported = module?.imports.flatMap(({ file: from, bindings }) =>
      bindings.flatMap((binding) =>
        binding.uses
          .filter(({ isAtLoad }) => isAtLoad)
          .map((use) => {
            const target = kept?.has(binding) ? undefined : constants?.get(use);
            return target ? [...target.parentFiles, target.file] : [from, use.origin?.file ?? from];
          }),
      ),
    );
    return [...(imported ?? []), ...(module?.edges.flatMap(({ to, statement }) => (statement ? [] : [[to]])) ?? [])];
  };
  const evaluatedBy = (file: string): string[] => {
    const { module = modules.get(file), kept } = plans.get(file) ?? {};
    const gone =
      kept && module?.imports.filter(({ bindings }) => bindings.length > 0 && !bindings.some((each) => kept.has(each)));
    const edges = module?.edges.filter((edge) => !gone?.some(({ statement }) => statement === edge.statement));
    return [...(edges?.map(({ to }) => to) ?? []), ...readsOf(file).flat()];
  };
  const loops = stronglyConnected(plans.keys(), evaluatedBy).filter((group) => group.length > 1);
  return loops.flatMap((group) => {
    const members = new Set(group);
    const inLoop = group.flatMap((file) =>
      readsOf(file).filter((read) => read.some((each) => each !== file && members.has(each))),
    );
    return inLoop.length > 0 ? [...group, ...inLoop.flat()] : [];
  });
}

export function planAdoption(context: Context, scope: Scope): FilePlan[] {
  const targets = new Targets(context);
  const modules = new Modules(targets);
  const known = [...scope.known];
  mapWithProgress("Reading", known, (file) => modules.get(file));
  throwAll(
    [...modules.syntaxFaults].flatMap(([file, fault]) =>
      scope.paths.has(file) && context.packages.ownerOf(file) ? fault : [],
    ),
  );
  const planner = new Planner(targets, modules, known);
  const chosen = [...scope.paths].flatMap((file) => modules.get(file) ?? []);
  const firstPlans = mapWithProgress("Converting", chosen, (module) => planner.planOf(module));
  const parents = firstPlans.flatMap(({ constants }) =>
    [...constants.values()].flatMap(({ parentFiles }) => parentFiles),
  );
  for (const pinned = new Set<string>(); ; ) {
    const order = new LoadOrder(modules, [...known, ...parents], pinned);
    const plans = firstPlans.map((plan) => ({ ...plan, kept: new Map(plan.kept) }));
    for (const plan of plans) {
      keepForLoadOrder(plan, order);
      keepHiddenNames(plan);
    }
    const fragile = fragileLoops(modules, new Map(plans.map((plan) => [plan.module.source.file, plan])));
    if (fragile.every((file) => pinned.has(file))) return plans;
    for (const file of fragile) pinned.add(file);
  }
}
