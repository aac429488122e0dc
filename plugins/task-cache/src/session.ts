import type { Chunk, Run, RunResult, Session } from "mrd";
import { type Context, errnoOf, isPlainData, messageOf, type Package } from "mrd/plugin";
import { type Attempt, Cache } from "./cache.ts";
import { ProjectFiles } from "./key/project-files.ts";
import { type Hit, lookQuickly, lookUp } from "./restore/look-up.ts";
import { Outputs } from "./restore/outputs.ts";
import { LocalStore } from "./store/local-store.ts";
import { type Before, Recorder } from "./store/recorder.ts";

/** The cache's side of the runner's hooks, for one session. */
export class CacheSession {
  readonly #cache: Cache;
  readonly #recorder: Recorder;
  readonly #runsOf: Map<Package | undefined, Run[]>;
  /** `before` is there for a miss. */
  readonly #open = new Map<Run, { attempt: Attempt; before?: Before }>();
  readonly #warned = new Set<string>();
  #hasExecuted = false;

  /** Undefined if git cannot say which files are the user's. */
  static async open(context: Context, session: Session): Promise<CacheSession | undefined> {
    const store = new LocalStore(context.project);
    const workspace = await ProjectFiles.open(context, store.dir);
    const { failure } = workspace.view;
    if (failure === undefined) return new CacheSession(new Cache(session, store, workspace));
    context.log.warn(`The task cache is left out, because git cannot list the tracked files:\n${failure}`);
    return undefined;
  }

  private constructor(cache: Cache) {
    this.#cache = cache;
    this.#recorder = new Recorder(cache);
    this.#runsOf = Map.groupBy(cache.session.runs, (run) => run.pkg);
  }

  /** A full disk or an unreadable file costs the cache, never the run. */
  #survive(error: unknown): string {
    const code = errnoOf(error);
    if (typeof code !== "string") throw error;
    if (!this.#warned.has(code))
      this.#cache.context.log.warn(`The task cache is left out where it fails: ${messageOf(error)}`);
    this.#warned.add(code);
    return code;
  }

  async #begin(run: Run): Promise<Hit | undefined> {
    const { workspace, keys, upstream, session } = this.#cache;
    const outputs = new Outputs(workspace, run);
    const standAside = (reason: string): undefined => {
      run.note = `not cached: ${reason}`;
    };
    if (run.args.length > 0 && !isPlainData(run.args)) return standAside("its arguments are not plain data");
    // What it waited for may have written into its package.
    if (this.#hasExecuted && run.waitsFor.length > 0) keys.inputs.refresh(run.pkg);
    const neighbours = (this.#runsOf.get(run.pkg) ?? [])
      .filter((other) => other !== run)
      .map((other) => new Outputs(workspace, other));
    const isShared = (path: string): boolean => neighbours.some((other) => other.admits(path));
    const attempt: Attempt = { run, key: keys.of(run), outputs, isShared, cleanUps: [] };
    this.#open.set(run, { attempt });

    const quick = lookQuickly(this.#cache, attempt);
    const obstacle = quick ? undefined : outputs.obstacle();
    if (obstacle) return standAside(obstacle);
    const answer = quick ?? (await lookUp(this.#cache, attempt));
    run.note = typeof answer === "string" ? `cache miss: ${answer}` : "cache hit";
    if (typeof answer !== "string") return answer;
    if (!session.dryRun) this.#open.set(run, { attempt, before: { guard: upstream.of(run), found: outputs.list() } });
    return undefined;
  }

  #release(run: Run): void {
    for (const cleanUp of this.#open.get(run)?.attempt.cleanUps ?? []) cleanUp();
    this.#open.delete(run);
  }

  async before(run: Run): Promise<Hit | undefined> {
    try {
      return run.definition.cache ? await this.#begin(run) : undefined;
    } catch (error) {
      run.note = `not cached: ${this.#survive(error)}`;
      return undefined;
    } finally {
      if (this.#cache.session.dryRun) this.#release(run);
    }
  }

  async after(run: Run, { status }: RunResult, output: Iterable<Chunk>): Promise<void> {
    const { attempt, before } = this.#open.get(run) ?? {};
    try {
      if (status === "cached") return;
      this.#hasExecuted = true;
      this.#cache.keys.inputs.refresh(run.pkg);
      if (attempt && before && status === "passed") await this.#recorder.add(attempt, before, output);
    } catch (error) {
      this.#survive(error);
    } finally {
      this.#release(run);
    }
  }

  async end(): Promise<void> {
    for (const run of this.#open.keys()) this.#release(run);
    for (const step of [() => this.#recorder.settle(), () => this.#cache.close()])
      await Promise.try(step).catch((error) => this.#survive(error));
  }
}
