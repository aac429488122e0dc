import { displayPath, MrdError } from "@mrd/core";
import { realPath } from "@mrd/host/files";
import { isProjectModule, withImports } from "@mrd/host/imports";
import { watchDirectImports } from "./direct-import.ts";
import { misuse, shadowed } from "./faults.ts";
import { journalOf } from "./journal.ts";
import { constantOf, constantsAt, type EagerOptions, eagerLoad } from "./navigate.ts";
import { type Entry, type Root, Tree } from "./tree.ts";

/** Every registered loader's engine, oldest first. */
export const engines = new Set<Engine>();

function* activeTrees(): Generator<Tree> {
  for (const engine of engines) if (engine.isSetUp) yield engine.tree;
}

/** The life of one loader's constants: set up, loaded, unloaded. `Loader` is its public face. */
export class Engine {
  readonly tree = new Tree();
  readonly journal = journalOf(this.tree);
  /** The roots that are set up, each with its entry among the sources of its namespace. */
  readonly #mounted = new Map<Root, Entry>();
  isSetUp = false;
  reloading = false;
  /** For the project's loader, which has entrypoints and configs to look after too. */
  afterUnload: (() => void) | undefined;
  afterReload: (() => Promise<void>) | undefined;

  constructor() {
    engines.add(this);
  }

  requireSetup(method: string): void {
    if (this.isSetUp) return;
    const hint = "Call setup() first. The project's loader is set up by initPackage().";
    throw new MrdError("MRD_SETUP_REQUIRED", `${method}() was called on a loader that is not set up`, { hint });
  }

  #refuseOverlap(roots: readonly Root[], bothWays: boolean): void {
    for (const other of engines) {
      if (other === this) continue;
      const clash =
        roots.find((root) => other.tree.reaches(root.abspath)) ??
        (bothWays ? [...other.tree.roots.values()].find((root) => this.tree.reaches(root.abspath)) : undefined);
      if (!clash) continue;
      const hint = "Give each loader a tree of its own, or make the outer loader ignore this folder.";
      throw new MrdError("MRD_LOADER_OVERLAP", "Two loaders would manage this folder", { file: clash.abspath, hint });
    }
  }

  /** Roots that are added after setup take effect at once. */
  addRoots(roots: readonly Root[]): void {
    const added = roots.filter((root) => !this.tree.roots.has(root.abspath));
    this.#refuseOverlap(added, false);
    for (const root of added) this.tree.roots.set(root.abspath, root);
    if (this.isSetUp) this.mount();
  }

  mount(): void {
    const roots = [...this.tree.roots.values()].filter((root) => !this.#mounted.has(root));
    this.#refuseOverlap(roots, true);
    watchDirectImports(activeTrees);
    for (const root of roots) {
      const entry = this.tree.entryOf(root);
      this.#mounted.set(root, entry);
      constantOf(root).sources.push(entry);
    }
    for (const constant of new Set([...this.#mounted.keys()].map(constantOf))) constant.refresh();
    this.isSetUp = true;
  }

  /** Loads the roots that `accepts` lets through, or all. */
  eagerLoad(options: EagerOptions, accepts: (root: Root) => boolean = () => true): void {
    for (const [root, entry] of this.#mounted) if (accepts(root)) eagerLoad(constantOf(root), entry, options);
  }

  loadFile(abspath: string): unknown {
    const chain = constantsAt(this.tree, abspath);
    const constant = chain?.at(-1);
    if (!chain || !constant) {
      throw misuse(
        "This file is not managed by the loader",
        "It must be a source file below a root, and not ignored.",
        abspath,
      );
    }
    for (const namespace of chain.slice(0, -1)) namespace.get();
    const winner = constant.state === "foreign" ? undefined : (constant.origin ?? constant.definer());
    if (winner?.abspath === abspath) return constant.get();
    throw shadowed(constant.cpath, abspath, winner ? displayPath(winner.abspath) : "the application");
  }

  /** Imports a file that may use top-level await, and defines its constant if it has one. */
  async importFile(abspath: string): Promise<void> {
    const constant = constantsAt(this.tree, abspath)?.at(-1);
    const file = constant?.state === "pending" ? constant.definer() : undefined;
    this.journal.evaluated.add(abspath);
    if (!constant || file?.abspath !== abspath) return void (await import(abspath));
    const end = constant.begin(file);
    constant.finish(file, await import(abspath).finally(end));
  }

  /** The files that were evaluated for this loader, and the project's modules that they import. */
  modules(): Set<string> {
    const cached = Object.keys(import.meta.require.cache).filter((path) => this.tree.reaches(path));
    const others = [...engines].filter((other) => other !== this);
    const all = withImports([...cached, ...[...this.journal.evaluated].map(realPath)]);
    const isOurs = (path: string): boolean =>
      this.tree.reaches(path) || (isProjectModule(path) && !others.some((other) => other.tree.reaches(path)));
    return new Set([...all].filter((path) => isOurs(path) && path !== Bun.main && path !== this.journal.entryFile));
  }

  unload(): void {
    const { journal } = this;
    try {
      // Before anything is taken away, so that a callback can still use other constants.
      for (const [cpath, { value, abspath }] of journal.loaded) {
        journal.onUnload.call(cpath, value, abspath);
        journal.trace?.(`${cpath} unloaded`);
      }
    } finally {
      for (const path of this.modules()) delete import.meta.require.cache[path];
      for (const constant of new Set([...this.#mounted.keys()].map(constantOf))) constant.withdraw(this.tree);
      this.#mounted.clear();
      journal.loaded.clear();
      journal.evaluated.clear();
      this.isSetUp = false;
      this.afterUnload?.();
    }
  }
}
