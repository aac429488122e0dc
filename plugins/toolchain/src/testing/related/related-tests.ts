// `mrd test --related` for one command: finds out what has changed, has the tests chosen, and under `--watch` remembers
// those that have yet to pass.

import type { ChangedFiles } from "@mrd/affected/contract";
import type { RoundChanges, RunResult } from "@mrd/tasks/contract";
import type { CommandContext, GitView, Package } from "mrd/plugin";
import { displayPath, flagValue, MrdError, SourceStore, withDependents } from "mrd/plugin";
import { bunfigOf } from "../bunfig.ts";
import { type Choice, type Choices, chooseTests } from "./choose.ts";

type Tests = ReadonlyMap<Package, readonly string[]>;

/** One entry of `related` in the JSON of a dry run. */
export interface RelatedFile extends Choice {
  package: string;
  file: string;
}

export class RelatedTests {
  readonly #context: CommandContext;
  readonly #store: SourceStore;
  /** The changes for which no tests have been chosen yet. A round may fail before that. */
  #pending: RoundChanges[] = [];
  /** A package's name => its files that were chosen, and whose run has not passed yet */
  readonly #unsettled = new Map<string, Set<string>>();
  /** The names of the packages that an earlier round has had. */
  readonly #known = new Set<string>();
  #listed: RelatedFile[] = [];

  constructor(context: CommandContext) {
    this.#context = context;
    this.#store = new SourceStore(context.project.stateDir());
    const { flags } = context;
    if (flags.since !== undefined || flagValue(context, context, "affected") || flagValue(context, context, "watch"))
      return;
    throw new MrdError("MRD_USAGE", "--related needs to know what has changed", {
      hint: "Add --since <git ref>, --affected or --watch, as in mrd test --related --since main.",
    });
  }

  /** What the last call of `choose` chose, and why. */
  get listed(): readonly RelatedFile[] {
    return this.#listed;
  }

  #preloadsOf(pkg: Package): string[] {
    const { project, plugins, rest } = this.#context;
    const { preload, test } = bunfigOf(pkg);
    const flag = /^(?:--preload|--require|--import|-r)(?:=(.*))?$/s;
    const named = rest.flatMap((word, at) => (flag.test(word) ? (flag.exec(word)?.[1] ?? rest[at + 1] ?? []) : []));
    const hooks = plugins.all.flatMap((plugin) => (plugins.isBundled(plugin) ? [] : Object.keys(plugin.hooks ?? {})));
    // A plugin of the project may use constants while a package is initialised.
    const definition = hooks.some((name) => name.startsWith("init:")) ? [project.file] : [];
    return [preload ?? [], test?.preload ?? [], named, definition].flat();
  }

  /** Undefined under `--watch` without a ref, whose first round runs every test. */
  #changedSinceRef(): ChangedFiles | undefined {
    const context = this.#context;
    const since = context.flags.since as string | undefined;
    const affected = flagValue(context, context, "affected") === true;
    const selection = { affected, ...(since !== undefined && { since }) };
    return context.hooks.collectSync("selection:files", { selection })[0];
  }

  #withDependents(names: Iterable<string>): Package[] {
    const { packages } = this.#context;
    return withDependents(packages.all(), names, (pkg) => packages.allDependencyNames(pkg));
  }

  #changedInRounds(rounds: readonly RoundChanges[]): ChangedFiles {
    const { packages } = this.#context;
    const changed = rounds.flatMap(({ files }) => [...files]);
    const affectedWithout = (passedOver: ReadonlySet<string>): Map<Package, string> => {
      if (rounds.some(({ isProjectWide }) => isProjectWide))
        return new Map(packages.all().map((pkg) => [pkg, "one of the project's inputs changed"]));
      const others = changed.filter(([, paths]) => paths.length === 0 || paths.some((path) => !passedOver.has(path)));
      const affected = this.#withDependents(others.map(([name]) => name));
      return new Map(affected.map((pkg) => [pkg, "a file that cannot be followed changed"]));
    };
    return { paths: changed.flatMap(([, paths]) => paths), affectedWithout };
  }

  #choicesFor(tests: Tests, view: GitView, isFirstRound: boolean): Choices {
    const sources = {
      context: this.#context,
      view,
      store: this.#store,
      preloadsOf: (pkg: Package) => this.#preloadsOf(pkg),
    };
    const every = (some: Iterable<[Package, readonly string[]]>): [string, Choice][] =>
      [...some].flatMap(([, files]) =>
        files.map((file): [string, Choice] => [file, { chain: [displayPath(file)], reason: "it has not run yet" }]),
      );
    if (isFirstRound) {
      const changed = this.#changedSinceRef();
      return changed ? chooseTests(sources, tests, changed) : new Map(every(tests));
    }
    const rounds = this.#pending;
    const affected = new Set(this.#withDependents(rounds.flatMap(({ files }) => [...files.keys()])));
    const isProjectWide = rounds.some((round) => round.isProjectWide);
    const candidates = new Map([...tests].filter(([pkg]) => isProjectWide || affected.has(pkg)));
    const choices = chooseTests(sources, candidates, this.#changedInRounds(rounds));
    return new Map([...every([...tests].filter(([{ name }]) => !this.#known.has(name))), ...choices]);
  }

  /** Call it with each round's changes, before anything else that may fail. */
  note(changes: RoundChanges | undefined): void {
    if (changes) this.#pending.push(changes);
  }

  /** The files to run, of each package that has any. */
  choose(tests: Tests, view: GitView): Map<Package, string[]> {
    const choices = this.#choicesFor(tests, view, this.#pending.length === 0);
    this.#pending = [];
    this.#listed = [];
    const chosen = new Map<Package, string[]>();
    for (const [pkg, all] of tests) {
      this.#known.add(pkg.name);
      const files = all.filter((file) => choices.has(file) || this.#unsettled.get(pkg.name)?.has(file));
      if (files.length === 0) continue;
      chosen.set(pkg, files);
      this.#unsettled.set(pkg.name, new Set(files));
      for (const file of files) {
        const choice = choices.get(file);
        if (choice) this.#listed.push({ package: pkg.name, file: displayPath(file), ...choice });
      }
    }
    return chosen;
  }

  /** `results` are those of the test runs. */
  settle(results: readonly RunResult[]): void {
    for (const { package: name, status } of results)
      if (name !== null && (status === "passed" || status === "cached")) this.#unsettled.delete(name);
    this.save();
  }

  save(): void {
    this.#store.save();
  }
}
