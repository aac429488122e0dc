import { existsSync, rmSync } from "node:fs";
import { type Logger, messageOf, plural } from "mrd/plugin";
import { CacheEntry, type Contents } from "../store/entry.ts";
import type { LocalStore } from "../store/local-store.ts";
import { Breaker } from "./breaker.ts";
import { Client } from "./client.ts";
import { HttpError, Refused, TimedOut } from "./failures.ts";
import type { RemoteSettings } from "./settings.ts";

const UPLOADS_AT_ONCE = 4;

/** The remote cache, for one session. Its failures give one warning, and never fail a run. */
export class RemoteCache {
  readonly #settings: RemoteSettings;
  readonly #client: Client;
  readonly #store: LocalStore;
  readonly #log: Logger;
  readonly #signal: AbortSignal;
  readonly #uploads: Promise<unknown>[] = Array.from({ length: UPLOADS_AT_ONCE }, () => Promise.resolve());
  /** For every request. */
  readonly #connection = new Breaker();
  /** A server may give entries and take none. */
  readonly #uploading = new Breaker();
  /** The keys whose uploads wait until a download shows whether the server works. */
  readonly #held: string[] = [];
  #hasWarned = false;
  /** What went wrong with the requests that failed. */
  readonly #failures: string[] = [];

  constructor(settings: RemoteSettings, store: LocalStore, log: Logger, signal: AbortSignal) {
    this.#settings = settings;
    this.#client = new Client(settings, signal);
    this.#store = store;
    this.#log = log;
    this.#signal = signal;
    this.#uploading.isOpen = settings.readOnly;
  }

  #warn(message: string): void {
    const { token, shownUrl } = this.#settings;
    if (!this.#hasWarned && !this.#signal.aborted)
      this.#log.warn(`The remote cache at ${shownUrl} ${token ? message.replaceAll(token, "***") : message}`);
    this.#hasWarned = true;
  }

  get takesUploads(): boolean {
    return !this.#uploading.isOpen && !this.#connection.isOpen;
  }

  /** The strikes for a failure. Undefined for one that concerns only its own entry. */
  #judge(error: unknown, isUpload: boolean): number | undefined {
    const status = error instanceof HttpError ? error.status : undefined;
    if (error instanceof Refused) return void this.#warn(`gave an entry that was refused: ${error.message}`);
    if (isUpload && status === 413 && !this.#connection.isInDoubt)
      return void this.#warn(`did not take a large entry: ${messageOf(error)}`);
    this.#failures.push(messageOf(error));
    // The token will not get better.
    if (status === 401 || status === 403) (isUpload ? this.#uploading : this.#connection).isOpen = true;
    return error instanceof TimedOut ? 2 : 1;
  }

  async #attempt<T>(isUpload: boolean, request: (draft: string) => Promise<T>): Promise<T | undefined> {
    const leaveUploading = isUpload ? await this.#uploading.enter() : undefined;
    const leaveConnection = isUpload && !leaveUploading ? undefined : await this.#connection.enter();
    if (!leaveConnection) return void leaveUploading?.(undefined);
    const wasInDoubt = this.#connection.isInDoubt;
    let strikes: number | undefined = 0;
    let draft: string | undefined;
    let answer: T | undefined;
    try {
      draft = this.#store.draft();
      answer = await request(draft);
      return answer;
    } catch (error) {
      strikes = this.#judge(error, isUpload);
      return undefined;
    } finally {
      // An upload that fails while downloads work says nothing about those.
      leaveConnection(isUpload && strikes !== 0 && !wasInDoubt ? undefined : strikes);
      leaveUploading?.(strikes);
      if (strikes === 0) this.#sendHeld();
      const isOff = this.#connection.isOpen;
      if (strikes && (isOff || (isUpload && this.#uploading.isOpen)))
        this.#warn(`${isOff ? "is left out" : "gets no more uploads"} for this run: ${this.#failures.at(-1)}`);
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

  #sendHeld(): void {
    for (const key of this.#held.splice(0)) {
      const lane = this.#uploads.shift() as Promise<unknown>;
      this.#uploads.push(
        lane.then(() => this.#attempt(true, (draft) => this.#client.upload(key, this.#store.fileOf(key), draft))),
      );
    }
  }

  /** Returns at once; `finish` waits for it. */
  send(key: string): void {
    this.#held.push(key);
    if (!this.#connection.isInDoubt) this.#sendHeld();
  }

  async finish(): Promise<void> {
    this.#sendHeld();
    await Promise.all(this.#uploads);
    const [first] = this.#failures;
    if (first !== undefined) this.#warn(`failed ${plural(this.#failures.length, "request")}: ${first}`);
  }
}
