import { displayPath, MrdError, noteWrites, rewriteInstalledFiles } from "mrd/plugin";
import type { Entry, Root } from "../contract.ts";
import { misuse, raise, shadowed } from "../errors.ts";
import { eagerChains } from "../naming/eager-order.ts";
import { Tree } from "../naming/tree.ts";
import { modulesToReload } from "../reload/stale-modules.ts";
import { bunHost } from "./bun-host.ts";
import { importFile, loadChain } from "./chains.ts";
import { useHost } from "./host.ts";
import { instrumentManagedFiles } from "./instrument.ts";
import { journalOf } from "./journal.ts";
import { constantOf, constantsAt, type EagerOptions, eagerLoad } from "./navigate.ts";

/** Every registered loader's engine, oldest first. */
export const engines = new Set<Engine>();

let setUpCount = 0;

function* activeTrees(): Generator<Tree> {
  for (const engine of engines) if (engine.isSetUp) yield engine.tree;
}

/** Sets up, eager loads and unloads one loader's constants. `Loader` is the public API around it. */
export class Engine {
  readonly tree = new Tree();
  readonly journal = journalOf(this.tree);
  /** The roots that are set up, each with its entry among the sources of its namespace. */
  readonly #mounted = new Map<Root, Entry>();
  isSetUp = false;
  reloading = false;
  /** Set for the project's loader, which must also drop the configs and run the entrypoints again. */
  afterUnload: (() => void) | undefined;
  afterReload: (() => Promise<void>) | undefined;
  /** Files that a reload leaves as they are, besides the main script. */
  readonly pinned = new Set<string>();

  constructor() {
    useHost(bunHost);
    engines.add(this);
  }

  requireSetup(method: string): void {
    if (this.isSetUp) return;
    const hint = "Call setup() first. The project's loader is set up by initPackage().";
    throw new MrdError("MRD_SETUP_REQUIRED", `${method}() was called on a loader that is not set up`, { hint });
  }

  #refuseOverlap(roots: readonly Root[], bothWays: boolean): void {
    for (const other of engines) {
      // Of two loaders that overlap, the one that is set up later is at fault.
      if (other === this || (bothWays && !other.isSetUp)) continue;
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
    const mounted = new Set(this.isSetUp ? this.tree.roots.keys() : []);
    const added = roots.filter((root) => !mounted.has(root.abspath));
    this.#refuseOverlap(added, false);
    for (const root of added) this.tree.roots.set(root.abspath, root);
    try {
      if (this.isSetUp) this.mount();
    } catch (error) {
      for (const root of added) this.tree.roots.delete(root.abspath);
      throw error;
    }
  }

  mount(): void {
    const roots = [...this.tree.roots.values()].filter((root) => !this.#mounted.has(root));
    this.#refuseOverlap(roots, true);
    instrumentManagedFiles(activeTrees);
    this.tree.rank ||= ++setUpCount;
    const entries = roots.map((root) => this.tree.entryOf(root));
    for (const entry of entries) {
      rewriteInstalledFiles(entry.abspath);
      this.#mounted.set(entry.root, entry);
      constantOf(entry.root).sources.push(entry);
    }
    try {
      for (const constant of new Set([...this.#mounted.keys()].map(constantOf))) constant.refresh();
    } catch (error) {
      // A root that cannot be listed is taken out again, since other loaders share its namespace.
      for (const entry of entries) {
        const namespace = constantOf(entry.root);
        if (namespace.listings?.has(entry)) continue;
        namespace.sources = namespace.sources.filter((source) => source !== entry);
        this.#mounted.delete(entry.root);
      }
      throw error;
    }
    this.isSetUp = true;
  }

  /** Runs `load` between two lines of the trace. */
  traced(what: string, load: () => void): void {
    this.journal.trace?.(`${what} starts`);
    load();
    this.journal.trace?.(`${what} ends`);
  }

  /** Loads the roots that `accepts` lets through, or all. */
  eagerLoad(options: EagerOptions, accepts: (root: Root) => boolean = () => true): void {
    for (const [root, entry] of this.#mounted) if (accepts(root)) eagerLoad(constantOf(root), entry, options);
  }

  /** Loads the files that the packages of some source folders mark as `eager`. */
  loadEagerFiles(dirs: readonly string[]): void {
    for (const dir of dirs) {
      const entry = this.#mounted.get(this.tree.roots.get(dir) as Root);
      for (const chain of entry ? eagerChains(constantOf(entry.root), entry, "marked", raise) : []) loadChain(chain);
    }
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
    this.journal.evaluated.add(abspath);
    await importFile(abspath, constantsAt(this.tree, abspath)?.at(-1));
  }

  /** The files that were evaluated for this loader, and the project's modules that they import. */
  modules(): Set<string> {
    const otherTrees = [...engines].filter((other) => other !== this).map((other) => other.tree);
    return modulesToReload({ tree: this.tree, evaluated: this.journal.evaluated, otherTrees, pinned: this.pinned });
  }

  unload(): void {
    const { journal } = this;
    try {
      // The callbacks run before any constant is removed, so that they can still use other constants.
      for (const [cpath, { constant, abspath }] of journal.loaded) {
        const current = constant.current();
        if (current) journal.onUnload.call(cpath, current.value, abspath);
        journal.trace?.(`${cpath} unloaded`);
      }
    } finally {
      for (const path of this.modules()) delete import.meta.require.cache[path];
      for (const constant of new Set([...this.#mounted.keys()].map(constantOf))) constant.withdraw(this.tree);
      this.#mounted.clear();
      noteWrites();
      journal.loaded.clear();
      journal.evaluated.clear();
      this.isSetUp = false;
      this.afterUnload?.();
    }
  }
}
