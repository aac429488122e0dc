import { existsSync, rmSync, statSync } from "node:fs";
import { type Logger, messageOf } from "mrd/plugin";
import { CacheEntry, type Contents } from "../store/entry.ts";
import type { LocalStore } from "../store/local-store.ts";
import { Client } from "./client.ts";
import { Refused } from "./failures.ts";
import type { RemoteSettings } from "./settings.ts";

const UPLOADS_AT_ONCE = 4;
/**
 * The time beyond this that a small request takes counts as lost. Once the timeout is lost in all, the server is
 * switched off.
 */
const PATIENCE_MS = 500;

/**
 * The remote cache, for one session. A failure gives one warning and switches the server off, and never fails a run.
 */
export class RemoteCache {
  readonly #settings: RemoteSettings;
  readonly #client: Client;
  readonly #store: LocalStore;
  readonly #log: Logger;
  readonly #signal: AbortSignal;
  readonly #uploads: Promise<unknown>[] = Array.from({ length: UPLOADS_AT_ONCE }, () => Promise.resolve());
  #reads = true;
  #writes: boolean;
  #hasWarned = false;
  #lostMs = 0;

  constructor(settings: RemoteSettings, store: LocalStore, log: Logger, signal: AbortSignal) {
    this.#settings = settings;
    this.#client = new Client(settings, signal);
    this.#store = store;
    this.#log = log;
    this.#signal = signal;
    this.#writes = !settings.readOnly;
  }

  #warn(message: string): void {
    const { token, shownUrl } = this.#settings;
    if (!this.#hasWarned && !this.#signal.aborted)
      this.#log.warn(`The remote cache at ${shownUrl} ${token ? message.replaceAll(token, "***") : message}`);
    this.#hasWarned = true;
  }

  async #attempt<T>(isUpload: boolean, request: (draft: string) => Promise<T>): Promise<T | undefined> {
    if (!(isUpload ? this.#writes : this.#reads)) return undefined;
    const started = performance.now();
    let draft: string | undefined;
    let answer: T | undefined;
    try {
      draft = this.#store.draft();
      answer = await request(draft);
      const allowance = (): number =>
        PATIENCE_MS + (statSync(draft as string, { throwIfNoEntry: false })?.size ?? 0) / 100;
      // A hit saves a run, so only misses and uploads are time lost.
      if (!answer) this.#lostMs += Math.max(0, performance.now() - started - allowance());
      if (!answer && this.#lostMs > this.#settings.timeout) throw new Error("it is too slow");
      return answer;
    } catch (error) {
      const { status } = error as { status?: number };
      if (error instanceof Refused) this.#warn(`gave an entry that was refused: ${error.message}`);
      else if (isUpload && status === 413) this.#warn(`did not take a large entry: ${messageOf(error)}`);
      else {
        this.#writes = false;
        this.#reads &&= isUpload && status !== undefined;
        this.#warn(`${this.#reads ? "gets no more uploads" : "is left out"} for this run: ${messageOf(error)}`);
      }
      return undefined;
    } finally {
      if (draft !== undefined && !answer && existsSync(draft)) rmSync(draft, { force: true });
    }
  }

  async has(key: string): Promise<boolean> {
    return (await this.#attempt(false, () => this.#client.has(key))) ?? false;
  }

  /** The server's entry, if it has one and `refusal` finds nothing against it. It also goes into the store. Close it after use. */
  fetch(key: string, refusal: (contents: Contents) => string | undefined): Promise<CacheEntry | undefined> {
    return this.#attempt(false, async (draft) => {
      const download = await this.#client.download(key, draft, this.#store.maxBytes);
      if (!download) return undefined;
      const entry = download.bytes ? CacheEntry.fromBytes(download.bytes, key) : CacheEntry.open(draft, key);
      if (typeof entry === "string") throw new Refused("it is damaged");
      try {
        const reason = entry.isWellFormed ? refusal(entry.manifest) : "it is damaged";
        if (reason) throw new Refused(reason);
        if (download.bytes) this.#store.commitLater(draft, key, download.bytes);
        else this.#store.commit(draft, key);
        return entry;
      } catch (error) {
        entry.close();
        throw error;
      }
    });
  }

  /** Returns at once; `finish` waits for it. */
  send(key: string): void {
    const lane = this.#uploads.shift() as Promise<unknown>;
    this.#uploads.push(
      lane.then(() => this.#attempt(true, (draft) => this.#client.upload(key, this.#store.fileOf(key), draft))),
    );
  }

  async finish(): Promise<void> {
    await Promise.all(this.#uploads);
  }
}
