// Loads the project's modules for the loader under Node, and knows how far each has come. They tell it themselves; see
// node-support.ts.
//
// A constant is loaded with `require`, which Node refuses if the file imports a module that is still running, or one
// that has used top-level await. Bun allows both. So such an import is sent to a stand-in, which has the same exports.

import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import type { ModuleHost } from "@mrd/zeitwerk-loader/contract";

type Exports = Record<string, unknown>;

interface Tracked {
  exports: Exports;
  hasEnded: boolean;
  hasAwaited: boolean;
  /** Each copies the exports into a stand-in. */
  copiers: (() => void)[];
}

export class ModuleTracker implements ModuleHost {
  readonly #modules = new Map<string, Tracked>();
  /** A file => the project's files that it imports */
  readonly #imports = new Map<string, Set<string>>();
  /** A file that threw throws the same error on each later use. */
  readonly #failures = new Map<string, unknown>();
  /** The files that `require` is evaluating, outermost first. */
  readonly #required: string[] = [];
  readonly #require = createRequire(import.meta.url);

  require(file: string): unknown {
    if (this.#failures.has(file)) throw this.#failures.get(file);
    if (this.#modules.has(file)) return this.peek(file);
    this.#required.push(file);
    try {
      const exports = this.#require(file);
      return this.peek(file) ?? exports;
    } catch (error) {
      const { code, message } = Object(error);
      // An import has come to the file, and is still evaluating what that imports. Bun shows such a file as empty too.
      if (code === "ERR_REQUIRE_CYCLE_MODULE" && String(message).includes(file)) return {};
      this.#failures.set(file, error);
      this.#modules.delete(file);
      throw error;
    } finally {
      this.#required.pop();
    }
  }

  import = (file: string): Promise<unknown> => import(pathToFileURL(file).href);

  hasEvaluated = (file: string): boolean => this.#modules.has(file) || file in this.#require.cache;

  /** Node keeps the error of a module for good. */
  forget(): void {}

  runningFiles(): Set<string> {
    const commonJs = Object.values(this.#require.cache).flatMap((each) => (each?.loaded === false ? each.id : []));
    return new Set([...this.#modules.keys().filter((file) => this.#isRunning(file)), ...commonJs]);
  }

  importsOf = (file: string): string[] => [...(this.#imports.get(file) ?? [])];

  started(file: string, exports: Exports): void {
    const tracked: Tracked = { exports, hasEnded: false, hasAwaited: false, copiers: [] };
    this.#modules.set(file, tracked);
    queueMicrotask(() => {
      tracked.hasAwaited = !tracked.hasEnded;
    });
  }

  ended(file: string): void {
    const tracked = this.#modules.get(file);
    if (!tracked) return;
    tracked.hasEnded = true;
    for (const copy of tracked.copiers.splice(0)) copy();
  }

  noteImport(importer: string, file: string): void {
    this.#imports.set(importer, (this.#imports.get(importer) ?? new Set<string>()).add(file));
  }

  /** The exports of an ES module that has started. */
  peek(file: string): Exports | undefined {
    return this.#modules.get(file)?.exports;
  }

  #isRunning(file: string): boolean {
    return this.#modules.get(file)?.hasEnded === false;
  }

  needsStandIn(file: string): boolean {
    if (this.#required.length === 0 || !this.#modules.has(file)) return false;
    const reached = new Set([file]);
    for (const each of reached) for (const next of this.#imports.get(each) ?? []) reached.add(next);
    return this.#isRunning(file) || [...reached].some((each) => this.#modules.get(each)?.hasAwaited);
  }

  /** The code of a stand-in. `tracker` is the code that gives this object. */
  standInFor(file: string, tracker: string): string {
    const names = Reflect.ownKeys(this.peek(file) ?? {}).filter((name) => typeof name === "string");
    const lines = names.map((name, index) => `let $${index}; export { $${index} as ${JSON.stringify(name)} };`);
    const copies = names.map((name, index) => `$${index} = read(${JSON.stringify(name)});`);
    return `${lines.join("\n")}\n${tracker}.follow(${JSON.stringify(file)}, (read) => { ${copies.join(" ")} });`;
  }

  /** Has a stand-in copy a module's exports now, and again when that module ends. */
  follow(file: string, assign: (read: (name: string) => unknown) => void): void {
    const tracked = this.#modules.get(file) as Tracked;
    const read = (name: string): unknown => {
      try {
        return tracked.exports[name];
      } catch {
        // Its declaration has not run yet.
        return undefined;
      }
    };
    assign(read);
    if (!tracked.hasEnded) tracked.copiers.push(() => assign(read));
  }
}
