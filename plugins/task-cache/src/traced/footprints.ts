// A traced key depends on which files the run read, so it cannot be computed before the run. What can be is its base: the
// task, the variables and the machine. This keeps the footprints that runs with one base have left, so that each can be
// tried against today's files.
//
// All of it is stored as entries without files, so that eviction, signatures and any remote cache work as they are. A
// server may refuse to replace an entry. So there a base has numbered slots, and each new footprint takes the next.

import { existsSync } from "node:fs";
import type { Cache } from "../cache.ts";
import type { Footprint, TraceSession } from "../contract.ts";
import type { RemoteCache } from "../remote/remote-cache.ts";
import { sha256 } from "../store/bytes.ts";
import { writeEntry } from "../store/entry.ts";

/** How many footprints of one base are tried, the latest first. */
const [MOST_LOCAL, MOST_REMOTE] = [16, 8];
/** It ends the search on a server that says yes to every key. */
const MOST_SLOTS = 2 ** 20;

const listKey = (base: string): string => sha256(`footprints ${base}`);
const slotKey = (base: string, slot: number): string => sha256(`footprints ${base} ${slot}`);
const isId = (value: unknown): value is string => typeof value === "string" && /^[\da-f]{64}$/.test(value);
export const idOf = (footprint: Footprint): string => sha256(JSON.stringify(footprint));

/** The number of the first free slot. It doubles its guess, and then halves the gap. */
async function countSlots(server: RemoteCache, base: string): Promise<number> {
  let [taken, free] = [-1, 0];
  while (free < MOST_SLOTS && (await server.has(slotKey(base, free)))) [taken, free] = [free, 2 * free + 1];
  while (free - taken > 1) {
    const middle = (taken + free) >> 1;
    if (await server.has(slotKey(base, middle))) taken = middle;
    else free = middle;
  }
  return free;
}

async function fetchValue(server: RemoteCache, key: string): Promise<unknown> {
  const entry = await server.fetch(key, () => undefined);
  entry?.close();
  return entry?.manifest.notes?.value;
}

async function readSlots(server: RemoteCache, base: string): Promise<{ count: number; ids: string[] }> {
  const count = await countSlots(server, base);
  const slots = Array.from({ length: Math.min(count, MOST_REMOTE) }, (_, index) => count - 1 - index);
  const values = await Promise.all(slots.map((slot) => fetchValue(server, slotKey(base, slot))));
  return { count, ids: values.filter(isId) };
}

export class Footprints {
  readonly #cache: Cache;
  readonly #tracer: TraceSession;
  readonly #loaded = new Map<string, Footprint>();
  readonly #sharing: Promise<void>[] = [];

  constructor(cache: Cache, tracer: TraceSession) {
    this.#cache = cache;
    this.#tracer = tracer;
  }

  #read(key: string): unknown {
    return this.#cache.contentsOf(key)?.notes?.value;
  }

  #write(key: string, value: unknown): void {
    const { store } = this.#cache;
    const draft = store.draft();
    writeEntry(draft, "", { key, items: [], dirs: [], kept: [], notes: { value } }, []);
    store.commit(draft, key);
  }

  #accept(id: string, value: unknown): Footprint | undefined {
    if (!this.#tracer.isFootprint(value)) return undefined;
    this.#loaded.set(id, value);
    return value;
  }

  get(id: unknown): Footprint | undefined {
    return isId(id) ? (this.#loaded.get(id) ?? this.#accept(id, this.#read(id))) : undefined;
  }

  localIds(base: string): string[] {
    const ids = this.#read(listKey(base));
    return Array.isArray(ids) ? ids.filter(isId) : [];
  }

  /** The ids of the server's latest footprints, which `get` then knows. */
  async remoteIds(server: RemoteCache, base: string): Promise<string[]> {
    const { ids } = await readSlots(server, base);
    const lacking = ids.filter((id) => !this.get(id));
    await Promise.all(lacking.map(async (id) => this.#accept(id, await fetchValue(server, id))));
    return ids;
  }

  /** Makes a footprint the first that is tried for its base. */
  promote(base: string, id: string, footprint: Footprint): void {
    const { store } = this.#cache;
    const ids = this.localIds(base);
    if (!existsSync(store.fileOf(id)) || !this.get(id)) this.#write(id, footprint);
    if (ids[0] !== id) this.#write(listKey(base), [...new Set([id, ...ids])].slice(0, MOST_LOCAL));
    for (const key of [id, listKey(base)]) store.markUsed(key);
  }

  async #share(base: string, id: string): Promise<void> {
    const server = (await this.#cache.server()) as RemoteCache;
    const { count, ids } = await readSlots(server, base);
    if (!(await server.has(id))) server.send(id);
    if (ids.includes(id)) return;
    this.#write(slotKey(base, count), id);
    server.send(slotKey(base, count));
  }

  /** Tells the server of a footprint that is in the store. It returns at once; `close` waits for it. */
  share(base: string, id: string): void {
    const sharing = this.#share(base, id);
    // The failure is thrown by `close`.
    sharing.catch(() => {});
    this.#sharing.push(sharing);
  }

  async close(): Promise<void> {
    await Promise.all(this.#sharing);
  }
}
