import { existsSync, rmSync } from "node:fs";
import type { Chunk } from "mrd";
import type { Attempt, Cache } from "../cache.ts";
import type { Contents } from "../store/entry.ts";
import { Entry, type Item } from "../store/entry.ts";
import { planRestore, refusalOf, restore } from "./restore.ts";

export type Hit = { output: Iterable<Chunk> };

const DAMAGED = "its entry is damaged";

/** The files in the entry that this run last hit or stored. */
function lastItems({ history, store }: Cache, label: string): Item[] {
  const key = history.lastKey(label);
  const entry = key === undefined ? "absent" : Entry.open(store.fileOf(key), key);
  if (typeof entry === "string") return [];
  entry.close();
  return entry.manifest.items;
}

/** Gives a hit, or the reason why the store's entry cannot be used, or undefined if there is no entry. */
function lookInStore(cache: Cache, attempt: Attempt, mayWrite: boolean): Hit | string | undefined {
  const { run, key, outputs } = attempt;
  const entry = Entry.open(cache.store.fileOf(key.hash), key.hash);
  if (typeof entry === "string") return entry === "damaged" ? DAMAGED : undefined;
  attempt.cleanUps.push(() => entry.close());
  const plan =
    refusalOf(entry.manifest, outputs, false) ??
    planRestore(entry.manifest, attempt, () => lastItems(cache, run.label));
  if (typeof plan === "string") return plan;
  if (!cache.session.dryRun) {
    const isRight = Object.values(plan).every((changes) => changes.length === 0);
    if (!isRight && !mayWrite) return "its outputs need restoring";
    if (!isRight && !restore(entry, outputs, plan)) return DAMAGED;
    cache.store.markUsed(key.hash);
    cache.history.record(run.label, key);
  }
  cache.markEnded(attempt, entry.manifest);
  return { output: { [Symbol.iterator]: () => entry.output() } };
}

/** A hit whose outputs are right already. It writes nothing, so it needs no lock. */
export function lookQuickly(cache: Cache, attempt: Attempt): Hit | undefined {
  const answer = cache.session.force ? undefined : lookInStore(cache, attempt, false);
  return typeof answer === "object" ? answer : undefined;
}

/** A hit, with the outputs restored, or the reason for the miss. The caller holds the run's lock. */
export async function lookUp(cache: Cache, attempt: Attempt): Promise<Hit | string> {
  const { run, key, outputs } = attempt;
  const { dryRun, force, signal } = cache.session;

  if (force || signal.aborted) return force ? "--force was given" : "mrd is stopping";

  // Another mrd may have filled the store meanwhile.
  let answer = lookInStore(cache, attempt, true);
  const server = answer === undefined || answer === DAMAGED ? await cache.server() : undefined;
  if (dryRun && (await server?.has(key.hash))) return { output: [] };
  if (!dryRun && (await server?.fetch(key.hash, (contents) => refusalOf(contents, outputs, true))))
    answer = lookInStore(cache, attempt, true);
  return answer ?? cache.history.explain(run.label, key);
}

/** For `--verify`: the entry that the run would hit, found without restoring anything. */
export async function peek(cache: Cache, { key, outputs }: Attempt): Promise<Contents | undefined> {
  const file = cache.store.fileOf(key.hash);
  const isFetched =
    !existsSync(file) &&
    (await (await cache.server())?.fetch(key.hash, (contents) => refusalOf(contents, outputs, true)));
  const entry = Entry.open(file, key.hash);
  if (isFetched) rmSync(file, { force: true });
  if (typeof entry === "string") return undefined;
  entry.close();
  return entry.manifest;
}
