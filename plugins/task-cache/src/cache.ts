import { resolve } from "node:path";
import type { Run, Session } from "@mrd/tasks/contract";
import { type Context, compareText } from "mrd/plugin";
import type { CacheAccess, ToolGuard } from "./contract.ts";
import type { OutputFile } from "./key/ended-steps.ts";
import { EndedSteps } from "./key/ended-steps.ts";
import { Fingerprint } from "./key/fingerprint.ts";
import { KeyHistory } from "./key/key-history.ts";
import { TaskHasher } from "./key/task-hasher.ts";
import type { RemoteCache } from "./remote/remote-cache.ts";
import { type RemoteSettings, remoteSettings } from "./remote/settings.ts";
import { HitMemo } from "./restore/hit-memo.ts";
import { OtherWriters } from "./restore/other-writers.ts";
import { Outputs } from "./restore/outputs.ts";
import type { Contents } from "./store/entry.ts";
import { CacheEntry } from "./store/entry.ts";
import type { LocalStore } from "./store/local-store.ts";
import { checkoutDirOf } from "./store/location.ts";
import type { TaskFiles } from "./task-files.ts";

/** A run that the cache takes part in. */
export interface Attempt {
  run: Run;
  key: Fingerprint;
  outputs: Outputs;
  otherWriters: OtherWriters;
  /** The server's entry, once it has been asked for. */
  downloading?: Promise<CacheEntry | undefined> | undefined;
  /** Called when the run has ended. */
  cleanUps: (() => void)[];
  /** Set if a file among the outputs may be the work of an awaited run that the key says nothing about. A hit never removes one. */
  mayHoldOthersWork?: boolean;
  /** Called when its entry is in the store. */
  onStored?: (isUploaded: boolean) => void;
}

/** What finding and storing entries share during one session. */
export class Cache {
  readonly context: Context;
  readonly session: Session;
  readonly store: LocalStore;
  readonly files: TaskFiles;
  /** For what is known about this checkout alone. The store may lie elsewhere. */
  readonly dir: string;
  readonly ended = new EndedSteps();
  readonly keys: TaskHasher;
  readonly history: KeyHistory;
  readonly hits: HitMemo;
  readonly #settings: RemoteSettings | undefined;
  /** A run's label => the absolute paths that it wrote when it last ran */
  readonly #written = new Map<string, ReadonlySet<string>>();
  #server: Promise<RemoteCache> | undefined;
  #toolGuards: readonly ToolGuard[] | undefined;

  constructor(session: Session, store: LocalStore, files: TaskFiles) {
    this.context = files.context;
    this.session = session;
    this.store = store;
    this.files = files;
    this.dir = checkoutDirOf(this.context.project);
    this.hits = new HitMemo(store, this.dir);
    this.keys = new TaskHasher(files, session, this.ended);
    this.history = new KeyHistory(this.dir);
    this.#settings = remoteSettings(this.context);
  }

  /** The remote cache, if one is set. Its code is loaded at the first miss. */
  server(): Promise<RemoteCache> | undefined {
    const settings = this.#settings;
    if (settings)
      this.#server ??= import("./remote/remote-cache.ts").then(
        ({ RemoteCache }) => new RemoteCache(settings, this.store, this.context.log, this.session.signal),
      );
    return this.#server;
  }

  get access(): CacheAccess {
    const { files, session, dir } = this;
    return {
      session,
      dir,
      outputsOf: (run) => new Outputs(files, run),
      stateOf: (abspath) => files.hasher.stateOf(abspath),
      isTracked: (abspath) => files.model.view.tracks(abspath),
      filesOf: (pkg) => files.model.files.of(pkg).map(({ abspath }) => abspath),
      inputs: files.model,
      lastOutputsOf: (run) => [...this.lastOutputs(run.label).keys()],
    };
  }

  /** They are asked for at the first miss too. */
  get toolGuards(): readonly ToolGuard[] {
    this.#toolGuards ??= this.context.hooks.collectSync("cache:tools", { cache: this.access });
    return this.#toolGuards;
  }

  /** Call it once all that the run waits for has ended. */
  attempt(run: Run, key = this.keys.of(run)): Attempt {
    const otherWriters = new OtherWriters(this.files, run, this.ended, (label) => this.lastWritten(label));
    return { run, key, outputs: new Outputs(this.files, run), otherWriters, cleanUps: [] };
  }

  /** What an entry holds. Undefined if the store does not have it whole. */
  contentsOf(key: string | undefined): Contents | undefined {
    const entry = key === undefined ? "absent" : CacheEntry.open(this.store.fileOf(key), key);
    if (typeof entry === "string") return undefined;
    entry.close();
    return entry.manifest;
  }

  /** The entry of a task's last hit or stored run in this checkout. */
  lastContents(label: string): Contents | undefined {
    return this.contentsOf(this.history.lastKey(label));
  }

  /** Each file of a task's last entry, by its absolute path => the digest that the task gave it, if it wrote that file */
  lastOutputs(label: string): Map<string, string | undefined> {
    const { dir = "", items = [], kept = [] } = this.lastContents(label) ?? {};
    const top = resolve(this.context.project.rootPath, dir);
    return new Map([
      ...kept.map(([path]) => [`${top}/${path}`, undefined] as const),
      ...items.map(({ path, digest }) => [`${top}/${path}`, digest] as const),
    ]);
  }

  /** The absolute paths that a task wrote when it last ran. */
  lastWritten(label: string): ReadonlySet<string> {
    return this.#written.getOrInsertComputed(label, () => {
      const written = [...this.lastOutputs(label)].filter(([, digest]) => digest !== undefined);
      return new Set(written.map(([abspath]) => abspath));
    });
  }

  #outputFilesOf({ outputs, otherWriters }: Attempt, { items, kept }: Contents): OutputFile[] {
    const abspathOf = (path: string): string => `${outputs.dir}/${path}`;
    const written = items
      .filter(({ isState }) => !isState)
      .map(({ path, digest }) => ({ abspath: abspathOf(path), digest, isOwn: !otherWriters.declare(abspathOf(path)) }));
    return [...written, ...kept.map(([path, digest]) => ({ abspath: abspathOf(path), digest, isOwn: false }))];
  }

  /** Records what a run left, for the keys and checks of the runs that wait for it. A miss in a dry run leaves nothing. */
  markEnded(attempt: Attempt, contents?: Contents): void {
    const { run, key, outputs } = attempt;
    // Files that the run found among its outputs and did not write are in no other key, so they are added to this one.
    const kept = contents?.kept.toSorted(([a], [b]) => compareText(a, b)) ?? [];
    const fullKey = kept.length === 0 ? key : Fingerprint.of([["its key", key], ...kept]);
    this.ended.addCached(run, fullKey, contents && (() => this.#outputFilesOf(attempt, contents)));
    if (contents && run.sharesOutputsWith)
      this.#written.set(run.label, new Set(contents.items.map(({ path }) => `${outputs.dir}/${path}`)));
  }

  /** As `markEnded`, for a hit of the memo. Its entry is opened only if a later run needs its files. */
  markEndedUnopened(attempt: Attempt): void {
    const outputs = (): OutputFile[] | undefined => {
      const contents = this.contentsOf(attempt.key.hash);
      return contents && this.#outputFilesOf(attempt, contents);
    };
    this.ended.addCached(attempt.run, attempt.key, outputs);
  }

  async close(): Promise<void> {
    this.history.save();
    this.hits.save();
    this.files.close();
    await (await this.#server)?.finish();
    await this.store.flush();
    this.store.close();
  }
}
