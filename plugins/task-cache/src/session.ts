import { rmSync, statSync } from "node:fs";
import { type Context, compareText, errnoOf, messageOf, type Package } from "@mrd/core";
import { type Chunk, isPlainData, type Run, type RunResult, type Session } from "@mrd/tasks";
import { Drafts } from "./drafts.ts";
import { type Contents, Entry, writeEntry } from "./entry.ts";
import { Fingerprint } from "./fingerprint.ts";
import { Guards } from "./guards.ts";
import { History } from "./history.ts";
import { Keys } from "./keys.ts";

import { type Listing, Outputs } from "./outputs.ts";
import { remoteSettings } from "./remote.ts";
import { planRestore, refusalOf, restore } from "./restore.ts";
import type { Server } from "./server.ts";
import { Store } from "./store.ts";
import { Workspace } from "./workspace.ts";

/** A run that the cache takes part in. */
interface Attempt {
  run: Run;
  key: Fingerprint;
  outputs: Outputs;
  /** Whether another task of this session declares the path as its output too. */
  isShared(path: string): boolean;
}

interface Miss {
  attempt: Attempt;
  /** Its outputs as the run finds them. */
  found: Listing;
  guard: Fingerprint;
}

type Hit = { output: Iterable<Chunk> };

const DAMAGED = "its entry is damaged";

/** The cache during one call of the runner. */
export class CacheSession {
  readonly #context: Context;
  readonly #session: Session;
  readonly #store: Store;
  readonly #workspace: Workspace;
  readonly #keys: Keys;
  readonly #history: History;
  readonly #drafts = new Drafts();
  readonly #runsOf: Map<Package | undefined, Run[]>;
  readonly #misses = new Map<Run, Miss>();
  readonly #guards: Guards;
  readonly #cleanUps = new Map<Run, (() => void)[]>();

  readonly #warnings = new Set<string>();
  readonly #connect: (() => Promise<Server>) | undefined;
  #server: Promise<Server> | undefined;
  #hasGrown = false;
  #hasExecuted = false;

  static async open(context: Context, session: Session): Promise<CacheSession> {
    const store = new Store(context.project);
    return new CacheSession(session, store, await Workspace.open(context, store.dir));
  }

  private constructor(session: Session, store: Store, workspace: Workspace) {
    const { context } = workspace;
    this.#context = context;
    this.#session = session;
    this.#store = store;
    this.#workspace = workspace;
    this.#keys = new Keys(this.#workspace, session);
    this.#guards = new Guards(workspace.outputHasher);
    this.#history = new History(this.#store.dir);
    this.#runsOf = Map.groupBy(session.runs, (run) => run.pkg);
    const settings = remoteSettings(context.project);
    this.#connect =
      settings &&
      (async () => new (await import("./server.ts")).Server(settings, this.#store, context.log, session.signal));
  }

  get #remote(): Promise<Server> | undefined {
    this.#server ??= this.#connect?.();
    return this.#server;
  }

  /** A full disk or an unreadable file costs the cache, never the run. */
  #survive(error: unknown): string {
    const code = errnoOf(error);
    if (typeof code !== "string") throw error;
    if (!this.#warnings.has(code))
      this.#context.log.warn(`The task cache is left out where it fails: ${messageOf(error)}`);
    this.#warnings.add(code);
    return code;
  }

  /** True for a hit, else why the entry will not do. */
  #use({ run, key, outputs, isShared }: Attempt, entry: Entry, mayWrite: boolean): true | string {
    const plan = refusalOf(entry.manifest, outputs, false) ?? planRestore(entry.manifest, outputs, isShared);
    if (typeof plan === "string") return plan;
    if (!this.#session.dryRun) {
      const isRight = Object.values(plan).every((changes) => changes.length === 0);
      if (!isRight && !mayWrite) return "its outputs need restoring";
      if (!isRight && !restore(entry, outputs, plan)) return DAMAGED;
      this.#store.markUsed(key.hash);
      this.#history.record(run.label, key);
    }
    this.#markEnded(run, key, outputs, entry.manifest);
    return true;
  }

  #markEnded(run: Run, key: Fingerprint, outputs: Outputs, contents: Contents): void {
    // The files that it found among its outputs are in no other key.
    const kept = contents.kept.toSorted(([a], [b]) => compareText(a, b));
    this.#keys.markEnded(run, kept.length === 0 ? key : Fingerprint.of([["its key", key], ...kept]));
    this.#guards.expect(run, outputs, contents);
  }

  /** Undefined if the store has no such entry. */
  #lookUp(attempt: Attempt, mayWrite: boolean): Hit | string | undefined {
    const { run, key } = attempt;
    const entry = Entry.open(this.#store.fileOf(key.hash), key.hash);
    if (typeof entry === "string") return entry === "damaged" ? DAMAGED : undefined;
    this.#cleanUps.get(run)?.push(() => entry.close());
    const verdict = this.#use(attempt, entry, mayWrite);
    return verdict === true ? { output: { [Symbol.iterator]: () => entry.output() } } : verdict;
  }

  /** With the lock held: in the store, which another mrd may have filled meanwhile, then on the server. */
  async #lookFurther(attempt: Attempt): Promise<Hit | string> {
    const { run, key, outputs } = attempt;
    let answer = this.#lookUp(attempt, true);
    const server = answer === undefined || answer === DAMAGED ? await this.#remote : undefined;
    if (this.#session.dryRun) {
      if (await server?.has(key.hash)) return { output: [] };
    } else if (await server?.fetch(key.hash, (contents) => refusalOf(contents, outputs, true))) {
      this.#hasGrown = true;
      answer = this.#lookUp(attempt, true);
    }
    return answer ?? this.#history.explain(run.label, key);
  }

  #lastContents(label: string): Contents | undefined {
    const key = this.#history.lastKey(label);
    const entry = key === undefined ? "absent" : Entry.open(this.#store.fileOf(key), key);
    if (typeof entry === "string") return undefined;
    entry.close();
    return entry.manifest;
  }

  async #begin(run: Run): Promise<Hit | undefined> {
    const { dryRun, force, signal } = this.#session;
    const outputs = new Outputs(this.#workspace, run);
    const obstacle =
      run.args.length === 0 || isPlainData(run.args) ? outputs.obstacle() : "its arguments are not plain data";
    if (obstacle) {
      run.note = `not cached: ${obstacle}`;
      return undefined;
    }

    const neighbours = (this.#runsOf.get(run.pkg) ?? [])
      .filter((other) => other !== run)
      .map((other) => new Outputs(this.#workspace, other));
    const attempt: Attempt = {
      run,
      key: this.#keys.of(run),
      outputs,
      isShared: (path) => neighbours.some((other) => other.admits(path)),
    };
    // A hit that changes nothing needs no lock.
    let answer = force ? "--force was given" : (this.#lookUp(attempt, false) ?? "");
    if (typeof answer === "string") {
      if (!dryRun)
        this.#cleanUps.get(run)?.push(await (await import("./locks.ts")).lockRun(this.#context, run.label, signal));
      if (signal.aborted) return undefined;
      if (!force) answer = await this.#lookFurther(attempt);
    }
    run.note = typeof answer === "string" ? `cache miss: ${answer}` : "cache hit";
    if (typeof answer !== "string") return answer;
    if (dryRun) return undefined;
    const guard = this.#guards.of(run);
    this.#misses.set(run, { attempt, guard, found: outputs.clean(this.#lastContents(run.label), attempt.isShared) });
    return undefined;
  }

  async before(run: Run): Promise<Hit | undefined> {
    if (!run.definition.cache) return undefined;
    this.#cleanUps.set(run, []);
    try {
      // What it waited for may have written into its package.
      if (this.#hasExecuted && run.waitsFor.length > 0) this.#keys.inputs.refresh(run.pkg);
      return await this.#begin(run);
    } catch (error) {
      run.note = `not cached: ${this.#survive(error)}`;
      return undefined;
    } finally {
      if (this.#session.dryRun) this.#release(run);
    }
  }

  #release(run: Run): void {
    for (const cleanUp of this.#cleanUps.get(run) ?? []) cleanUp();
    this.#cleanUps.delete(run);
  }

  /** Gives the reason if it cannot. */
  #draft(
    { run, key, outputs, isShared }: Attempt,
    { found, guard }: Miss,
    output: Iterable<Chunk>,
    server: Server | undefined,
  ): string | undefined {
    const obstacle = outputs.obstacle();
    if (obstacle) return obstacle;
    const contents = outputs.contents(key.hash, found);
    const shared = contents.items.find(({ path }) => isShared(path));
    if (shared) return `another task of this run declares ${shared.path} as its output too`;
    this.#markEnded(run, key, outputs, contents);
    const tooLarge = `it is larger than the cache (${this.#store.maxBytes} bytes)`;
    if (contents.items.reduce((sum, { size }) => sum + size, 0) > this.#store.maxBytes) return tooLarge;

    const settle = (holds: boolean): void => {
      if (!holds) {
        this.#context.log.info(`${run.label} was not stored: its inputs changed while it ran`);
        return;
      }
      this.#store.commit(file, key.hash);
      this.#history.record(run.label, key);
      if (!refusalOf(contents, outputs, true)) server?.send(key.hash);
    };
    const file = this.#store.draft();
    let reason: string | undefined = "its outputs changed while they were being stored";
    try {
      if (writeEntry(file, outputs.dir, contents, output))
        reason = statSync(file).size > this.#store.maxBytes ? tooLarge : undefined;
    } finally {
      if (reason) rmSync(file, { force: true });
    }
    this.#hasGrown = true;
    if (!reason) this.#drafts.add({ file, key: Fingerprint.of([], [key, guard]), settle });
    return reason;
  }

  async after(run: Run, { status }: RunResult, output: Iterable<Chunk>): Promise<void> {
    const miss = this.#misses.get(run);
    this.#misses.delete(run);
    try {
      if (status === "cached") return;
      this.#hasExecuted = true;
      const reason =
        miss && status === "passed" ? this.#draft(miss.attempt, miss, output, await this.#remote) : undefined;
      if (reason) this.#context.log.info(`${run.label} was not stored: ${reason}`);
      this.#keys.inputs.refresh(run.pkg);
    } catch (error) {
      this.#survive(error);
    } finally {
      this.#release(run);
    }
  }

  async end(): Promise<void> {
    for (const run of this.#cleanUps.keys()) this.#release(run);
    try {
      this.#drafts.settleAll();
      this.#history.save();
      this.#workspace.save();
    } catch (error) {
      this.#survive(error);
    }
    await (await this.#server)?.finish();
    try {
      if (this.#hasGrown) this.#store.trim();
    } catch (error) {
      this.#survive(error);
    }
  }
}
