// A shortcut round waiting for the server. Only a few runs go on at a time, and each would wait for its own download. So
// while the server has the results, the next runs of the plan get their keys as soon as all that they wait for has
// ended, and their entries are asked for then.

import { existsSync } from "node:fs";
import type { Run, Step } from "@mrd/tasks/contract";
import { type Context, isPlainData, USES_SHORTCUTS } from "mrd/plugin";
import type { Attempt, Cache } from "../cache.ts";
import { download } from "../restore/find-hit.ts";

/** How far past a run the plan is searched. It also bounds the downloads that go on at once. */
const WINDOW = 32;

/** Whether a project's own plugin is called between runs, where it might write the inputs of the next. */
function hasForeignTaskHooks({ plugins }: Context): boolean {
  const hooks = ["tasks:start", "task:before", "task:after"] as const;
  return plugins.all.some((plugin) => !plugins.isBundled(plugin) && hooks.some((name) => plugin.hooks?.[name]));
}

export class EarlyDownloads {
  readonly #cache: Cache;
  readonly #begun = new Set<Run>();
  /** The runs that passed or were hits, and the steps that run nothing and wait only for such. */
  readonly #succeeded = new Set<Step>();
  readonly #early = new Map<Run, Attempt>();
  readonly #unused: Promise<unknown>[] = [];
  #positions: ReadonlyMap<Run, number> | undefined;

  /** The `traced` runs have no key in advance. */
  constructor(cache: Cache, traced: Iterable<Run>) {
    for (const run of traced) this.#begun.add(run);
    this.#cache = cache;
  }

  /** Call it when a run begins. Gives its attempt, if that was made early. */
  take(run: Run): Attempt | undefined {
    const attempt = this.#early.get(run);
    this.#early.delete(run);
    this.#begun.add(run);
    return attempt;
  }

  markSucceeded(run: Run): void {
    this.#succeeded.add(run);
  }

  /** The search is shallow. A run behind a long chain of steps that run nothing is left to its turn. */
  #hasSucceeded(step: Step, depth = 0): boolean {
    if (this.#succeeded.has(step)) return true;
    if (step.definition || depth > 2 || !step.waitsFor.every((other) => this.#hasSucceeded(other, depth + 1)))
      return false;
    this.#succeeded.add(step);
    return true;
  }

  #isReady(run: Run): boolean {
    if (this.#early.has(run) || this.#begun.has(run) || !run.definition.cache) return false;
    return run.waitsFor.every((step) => this.#hasSucceeded(step)) && (run.args.length === 0 || isPlainData(run.args));
  }

  /** Call it after a hit that came from the server. */
  startAfter(run: Run): void {
    const { session, store, context } = this.#cache;
    if (!USES_SHORTCUTS || hasForeignTaskHooks(context)) return;
    this.#positions ??= new Map(session.runs.map((each, index) => [each, index]));
    const start = (this.#positions.get(run) as number) + 1;
    for (const next of session.runs.slice(start, start + WINDOW)) {
      if (!this.#isReady(next)) continue;
      const attempt = this.#cache.attempt(next);
      if (!existsSync(store.fileOf(attempt.key.hash))) void download(this.#cache, attempt);
      this.#early.set(next, attempt);
    }
  }

  /** Call it when a task has been executed, since it may have written what the early keys were made from. */
  discard(): void {
    for (const [run, { downloading }] of this.#early) {
      // The session would otherwise keep the files of its package as the early key saw them.
      this.#cache.keys.written.add(run);
      if (downloading) this.#unused.push(downloading.then((entry) => entry?.close()));
    }
    this.#early.clear();
  }

  async close(): Promise<void> {
    this.discard();
    await Promise.all(this.#unused);
  }
}
