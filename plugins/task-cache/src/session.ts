import type { Chunk, Run, RunResult, Session, Step } from "@mrd/tasks/contract";
import { type Context, errnoOf, isPlainData, MrdError, messageOf } from "mrd/plugin";
import { type Attempt, Cache } from "./cache.ts";
import type { ToolResult, Tracer } from "./contract.ts";
import { EarlyDownloads } from "./remote/early-downloads.ts";
import { findEntry, findHit, findHitInPlace, type Hit } from "./restore/find-hit.ts";
import type { Listing } from "./restore/outputs.ts";
import type { Contents } from "./store/entry.ts";
import { LocalStore } from "./store/local-store.ts";
import { checkoutDirOf } from "./store/location.ts";
import { lock } from "./store/locks.ts";
import { type Before, Recorder } from "./store/recorder.ts";
import { TaskFiles } from "./task-files.ts";
import type { TracedRuns, Tracing } from "./traced/traced-runs.ts";
import { differencesFrom } from "./verify.ts";

/** A run that has begun. */
interface OpenRun {
  attempt: Attempt;
  /** Set for a miss. */
  before?: Before;
  /** Set for a miss that is traced. */
  tracing?: Tracing | undefined;
  /** Set for a run that is compared with its entry. */
  verifying?: { entry: Contents; found: Listing };
  /** A tool's name => what its guard does when the run has ended */
  tools: Map<string, () => ToolResult>;
}

interface Options {
  verifies: boolean;
  tracer: Tracer | undefined;
}

/** The code of an error that the system reported, such as ENOSPC. Any other error is a mistake, and is not passed over. */
function systemCodeOf(error: unknown): string | undefined {
  const code = errnoOf(error);
  const isOfPath = error instanceof MrdError && (code === "MRD_UNREADABLE" || code === "MRD_SYMLINK_LOOP");
  return isOfPath || /^E[A-Z\d]+$/.test(code ?? "") ? code : undefined;
}

/** The cache's side of the runner's hooks, for one session. */
export class CacheHooks {
  readonly #cache: Cache;
  readonly #recorder: Recorder;
  readonly #early: EarlyDownloads;
  readonly #traced: TracedRuns | undefined;
  readonly #open = new Map<Run, OpenRun>();
  readonly #warned = new Set<string>();
  readonly #verifies: boolean;
  /** Under `--verify`: a run that could not be compared => why */
  readonly #unverified = new Map<Run, string>();
  /** A mistake that was met where no hook was running. It is thrown when the session ends. */
  #lateError: { error: unknown } | undefined;

  /** Undefined if git refuses the repository, since the cache could not tell which files are the user's. */
  static async open(
    context: Context,
    session: Session,
    { verifies, tracer }: Options,
  ): Promise<CacheHooks | undefined> {
    const store = new LocalStore(context.project);
    const files = new TaskFiles(context, await context.services.inputs.open(), checkoutDirOf(context.project));
    const { failure } = files.model.view;
    if (failure !== undefined && verifies)
      throw new MrdError(
        "MRD_GIT",
        `--verify has nothing to compare with, because git cannot list the tracked files:\n${failure}`,
        { hint: "Make `git ls-files` work in the project." },
      );
    if (failure !== undefined) {
      context.log.warn(`The task cache is left out, because git cannot list the tracked files:\n${failure}`);
      return undefined;
    }
    const cache = new Cache(session, store, files);
    const traced = tracer && new (await import("./traced/traced-runs.ts")).TracedRuns(cache, tracer);
    return new CacheHooks(cache, verifies, traced);
  }

  private constructor(cache: Cache, verifies: boolean, traced: TracedRuns | undefined) {
    this.#traced = traced;
    this.#verifies = verifies;
    this.#cache = cache;
    this.#recorder = new Recorder(cache, (error) => {
      if (systemCodeOf(error) === undefined) this.#lateError ??= { error };
      else this.#survive(error);
    });
    this.#early = new EarlyDownloads(cache, traced?.runs ?? []);
  }

  /** Turns a system error, such as a full disk, into one warning. The run goes on without the cache. */
  #survive(error: unknown): string {
    const code = systemCodeOf(error);
    if (code === undefined) throw error;
    if (!this.#warned.has(code))
      this.#cache.context.log.warn(`The task cache is left out where it fails: ${messageOf(error)}`);
    this.#warned.add(code);
    return code;
  }

  async #begin(run: Run): Promise<Hit | undefined> {
    const cache = this.#cache;
    const { keys, session } = cache;
    if (run.definition.cache) run.inherits = keys.variables.filterFor(run);
    const leaveUncached = (reason: string): undefined => {
      run.note = `not cached: ${reason}`;
      if (run.cache) run.cache.reason = reason;
      if (this.#verifies) this.#unverified.set(run, reason);
    };
    if (run.args.length > 0 && !isPlainData(run.args)) return leaveUncached("its arguments are not plain data");
    let traced = this.#traced?.runs.has(run) ? this.#traced : undefined;
    const attempt = traced ? cache.attempt(run, keys.baseOf(run)) : (this.#early.take(run) ?? cache.attempt(run));
    const open: OpenRun = { attempt, tools: new Map() };
    this.#open.set(run, open);
    run.cache = { key: attempt.key.hash, hit: null, reason: null };

    const isVerifying = this.#verifies && !session.dryRun;
    const quick = isVerifying || traced ? undefined : findHitInPlace(cache, attempt);
    const obstacle = quick ? undefined : attempt.outputs.obstacle();
    if (obstacle) return leaveUncached(obstacle);
    if (isVerifying) return this.#beginVerifying(open, traced);
    if (!quick && !session.dryRun && !(await this.#lock(attempt))) return leaveUncached("another mrd is running it");
    let answer = quick ?? (await (traced ? traced.findHit(attempt) : findHit(cache, attempt)));
    if (traced && typeof answer === "string" && !(await traced.canTrace(run))) {
      if (!run.definition.cache) return void delete run.cache;
      [traced, attempt.key] = [undefined, keys.of(run)];
      answer = await findHit(cache, attempt);
    }
    run.cache.key = attempt.key.hash;
    run.note = typeof answer === "string" ? `cache miss: ${answer}` : "cache hit";
    if (typeof answer !== "string") {
      run.cache.hit = answer.isRemote ? "remote" : "local";
      return answer;
    }
    run.cache.reason = answer;
    const awaited = (): Step | undefined => (traced ? traced.awaitedMiss(run) : keys.awaitedWithUnknownOutputs(run));
    const unknown = session.dryRun && !session.force ? awaited() : undefined;
    if (unknown) run.note = `cache hit or miss: that depends on what ${unknown.label} will write`;
    if (session.isPartial) run.note = "not stored: --only was given";
    keys.ownFiles.warnIfUnmatched(run);
    if (session.dryRun) return void cache.markEnded(attempt);
    await this.#prepareTools(open);
    const before = this.#recorder.begin(attempt);
    open.tracing = await traced?.start(attempt);
    open.before = before;
    return undefined;
  }

  /** Waits until no other mrd runs this task, or one with the same outputs. False if it may not wait. */
  async #lock({ run, outputs, cleanUps }: Attempt): Promise<boolean> {
    // Every process takes the locks of outputs in one order, so that no two wait for each other.
    for (const name of [run.label, ...new Set(outputs.bases.toSorted())]) {
      const release = await lock(this.#cache.context, name, run.label, this.#cache.session);
      if (!release) return false;
      cleanUps.push(release);
    }
    return true;
  }

  async #prepareTools({ attempt: { run }, tools }: OpenRun): Promise<void> {
    const notes = this.#cache.lastContents(run.label)?.notes;
    for (const guard of this.#cache.toolGuards) {
      const finish = await guard.beforeRun(run, notes?.[guard.name]);
      if (finish) tools.set(guard.name, finish);
    }
  }

  /** Tells each tool's guard, once, that a run has ended. */
  #finishTools(run: Run): Map<string, ToolResult> {
    const tools = this.#open.get(run)?.tools ?? new Map<string, () => ToolResult>();
    const finishers = [...tools];
    tools.clear();
    return new Map(finishers.map(([name, finish]) => [name, finish()]));
  }

  async #beginVerifying(open: OpenRun, traced: TracedRuns | undefined): Promise<undefined> {
    const { attempt } = open;
    await this.#lock(attempt);
    await traced?.chooseEntry(attempt);
    const entry = await findEntry(this.#cache, attempt);
    attempt.run.note = entry ? "compared with its cache entry" : "no cache entry to compare with";
    if (!entry) this.#unverified.set(attempt.run, "there is none. Run it once without --verify first");
    if (attempt.run.cache) attempt.run.cache.reason = "--verify was given";
    await this.#prepareTools(open);
    if (entry) open.verifying = { entry, found: attempt.outputs.list() };
    // The runs that wait for it get the keys that they would have after a hit.
    this.#cache.markEnded(attempt, entry);
  }

  #release(run: Run): void {
    for (const cleanUp of this.#open.get(run)?.attempt.cleanUps ?? []) cleanUp();
    this.#open.delete(run);
  }

  async before(run: Run): Promise<Hit | undefined> {
    try {
      return run.definition.cache || this.#traced?.runs.has(run) ? await this.#begin(run) : undefined;
    } catch (error) {
      run.note = `not cached: ${this.#survive(error)}`;
      if (this.#verifies) this.#unverified.set(run, messageOf(error));
      return undefined;
    } finally {
      if (this.#cache.session.dryRun) this.#release(run);
    }
  }

  async #afterExecuting(run: Run, hasPassed: boolean, output: Iterable<Chunk>): Promise<void> {
    const { attempt, before, verifying, tracing } = this.#open.get(run) ?? {};
    this.#early.discard();
    this.#cache.keys.written.add(run);
    const tools = this.#finishTools(run);
    if (!attempt || !hasPassed) return tracing?.traced.abandon();
    const refusal = before && tracing && (await this.#traced?.finish(attempt, tracing, before, tools));
    if (run.cache) run.cache.key = attempt.key.hash;
    if (refusal) this.#recorder.decline(attempt, refusal);
    else if (before) await this.#recorder.add(attempt, before, output, tools);
    const differences = verifying ? differencesFrom(verifying.entry, attempt.outputs, verifying.found) : [];
    const reason = `its outputs are not those of its cache entry: ${differences.join(", ")}`;
    if (differences.length > 0) this.#cache.session.markFailed(run, reason);
  }

  async after(run: Run, { status }: RunResult, output: Iterable<Chunk>): Promise<void> {
    try {
      if (status === "cached") this.#early.markSucceeded(run);
      if (status !== "cached") await this.#afterExecuting(run, status === "passed", output);
      else if (this.#open.get(run)?.attempt.downloading) this.#early.startAfter(run);
    } catch (error) {
      this.#survive(error);
      if (this.#verifies) this.#unverified.set(run, messageOf(error));
    } finally {
      const fault = status === "passed" ? this.#unverified.get(run) : undefined;
      if (fault !== undefined)
        this.#cache.session.markFailed(run, `it could not be compared with its cache entry: ${fault}`);
      else if (status === "passed") this.#early.markSucceeded(run);
      this.#release(run);
    }
  }

  async end(): Promise<void> {
    const [recorder, early, cache] = [this.#recorder, this.#early, this.#cache];
    const abandon = (run: Run): void => {
      this.#finishTools(run);
      this.#release(run);
    };
    const steps = [
      () => recorder.settle(),
      () => recorder.close(),
      () => early.close(),
      () => this.#traced?.close(),
      () => cache.close(),
    ];
    for (const step of [...this.#open.keys().map((run) => () => abandon(run)), ...steps])
      await Promise.try(step).catch((error) => this.#survive(error));
    if (this.#lateError) throw this.#lateError.error;
  }
}
