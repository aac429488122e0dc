import { existsSync, rmSync } from "node:fs";
import type { Chunk } from "@mrd/tasks/contract";
import type { Attempt, Cache } from "../cache.ts";
import type { Contents } from "../store/entry.ts";
import { CacheEntry } from "../store/entry.ts";
import { planRestore, refusalOf, remoteRefusalOf, restore, stateFilesIn } from "./restore.ts";

export type Hit = { output: Iterable<Chunk>; isRemote?: boolean };

const DAMAGED = "its entry is damaged";

function noteHit({ store, history }: Cache, { run, key }: Attempt): void {
  store.markUsed(key.hash);
  history.record(run.label, key);
}

/** A hit that was checked before, and of which nothing has been touched since. */
function findInMemo(cache: Cache, attempt: Attempt): Hit | undefined {
  const memo = cache.session.dryRun ? undefined : cache.hits.recall(attempt);
  if (!memo) return undefined;
  const { hash } = attempt.key;
  const entry = memo.hasOutput ? CacheEntry.open(cache.store.fileOf(hash), hash) : undefined;
  if (typeof entry === "string") return undefined;
  if (entry) attempt.cleanUps.push(() => entry.close());
  noteHit(cache, attempt);
  cache.markEndedUnopened(attempt);
  return { output: entry ? { [Symbol.iterator]: () => entry.output() } : [] };
}

/** Gives a hit, or the reason why the store's entry cannot be used, or undefined if there is no entry. */
function findInStore(cache: Cache, attempt: Attempt, mayWrite: boolean): Hit | string | undefined {
  const { hash } = attempt.key;
  const readAt = Date.now();
  const entry = CacheEntry.open(cache.store.fileOf(hash), hash);
  if (typeof entry === "string") return entry === "damaged" ? DAMAGED : undefined;
  return useEntry(cache, attempt, entry, { mayWrite, readAt });
}

/** Gives a hit, or the reason why the entry cannot be used. `readAt` is the time before it was opened in the store. */
function useEntry(
  cache: Cache,
  attempt: Attempt,
  entry: CacheEntry,
  { mayWrite, readAt }: { mayWrite: boolean; readAt?: number },
): Hit | string {
  const { run, outputs } = attempt;
  attempt.cleanUps.push(() => entry.close());
  const { rootPath } = cache.context.project;
  if ((entry.manifest.checkout ?? rootPath) !== rootPath) return "its entry has links into another checkout";
  const refusal = refusalOf(entry.manifest, outputs);
  if (refusal !== undefined) return refusal;
  const listing = outputs.list(stateFilesIn(entry.manifest));
  const plan = planRestore(entry.manifest, attempt, listing, () => cache.lastContents(run.label)?.items ?? []);
  if (typeof plan === "string") return plan;
  if (!cache.session.dryRun) {
    const isRight = Object.values(plan).every((changes) => changes.length === 0);
    if (!isRight && !mayWrite) return "its outputs need restoring";
    if (!isRight && !restore(entry, outputs, plan)) return DAMAGED;
    if (isRight && readAt !== undefined) cache.hits.remember(attempt, entry, listing, readAt);
    noteHit(cache, attempt);
  }
  cache.markEnded(attempt, entry.manifest);
  return { output: { [Symbol.iterator]: () => entry.output() } };
}

/** A hit whose outputs are right already. It writes nothing, so it needs no lock. */
export function findHitInPlace(cache: Cache, attempt: Attempt): Hit | undefined {
  const answer =
    cache.session.force || attempt.downloading
      ? undefined
      : (findInMemo(cache, attempt) ?? findInStore(cache, attempt, false));
  return typeof answer === "object" ? answer : undefined;
}

/** A hit, with the outputs restored, or the reason for the miss. The caller holds the run's lock. */
export async function findHit(cache: Cache, attempt: Attempt): Promise<Hit | string> {
  return whyNoLookup(cache) ?? (await lookUp(cache, attempt)) ?? cache.history.explain(attempt.run.label, attempt.key);
}

export function whyNoLookup({ session: { force, signal } }: Cache): string | undefined {
  return force ? "--force was given" : signal.aborted ? "mrd is stopping" : undefined;
}

/** As `findHit`, but undefined if neither the store nor the server has an entry. */
export async function lookUp(cache: Cache, attempt: Attempt): Promise<Hit | string | undefined> {
  const { key } = attempt;
  const { dryRun } = cache.session;
  const wasEarly = attempt.downloading !== undefined;
  // Another mrd may have filled the store meanwhile.
  const answer = wasEarly ? undefined : findInStore(cache, attempt, true);
  if (answer !== undefined && answer !== DAMAGED) return answer;
  if (dryRun && (await (await cache.server())?.has(key.hash))) {
    cache.markEnded(attempt);
    return { output: [], isRemote: true };
  }
  const entry = dryRun ? undefined : await download(cache, attempt);
  if (entry) {
    const hit = useEntry(cache, attempt, entry, { mayWrite: true });
    return typeof hit === "string" ? hit : { ...hit, isRemote: true };
  }
  // After an early download, the store has not been tried yet.
  return wasEarly ? findInStore(cache, attempt, true) : answer;
}

/** The server's entry for an attempt. It is asked for once. */
export function download(cache: Cache, attempt: Attempt): Promise<CacheEntry | undefined> {
  const refusal = (contents: Contents): string | undefined => remoteRefusalOf(cache, attempt, contents);
  attempt.downloading ??= cache.server()?.then((server) => server.fetch(attempt.key.hash, refusal));
  return attempt.downloading ?? Promise.resolve(undefined);
}

/** For `--verify`: the entry that the run would hit, found without restoring anything. */
export async function findEntry(cache: Cache, attempt: Attempt): Promise<Contents | undefined> {
  const file = cache.store.fileOf(attempt.key.hash);
  if (existsSync(file)) return cache.contentsOf(attempt.key.hash);
  const entry = await download(cache, attempt);
  entry?.close();
  await cache.store.flush();
  if (entry) rmSync(file, { force: true });
  return entry?.manifest;
}
