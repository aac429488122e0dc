import { rmSync, statSync } from "node:fs";
import type { Chunk } from "mrd";
import type { Attempt, Cache } from "../cache.ts";
import { Fingerprint } from "../key/fingerprint.ts";
import { findStale } from "../key/package-inputs.ts";
import type { RemoteCache } from "../remote/remote-cache.ts";
import type { Listing } from "../restore/outputs.ts";
import { refusalOf } from "../restore/restore.ts";
import { type Contents, writeEntry } from "./entry.ts";

/** How things stood before a run. */
export interface Before {
  found: Listing;
  guard: Fingerprint;
}

interface Draft {
  attempt: Attempt;
  contents: Contents;
  file: string;
  /** All that must still hold for it to become an entry. */
  basis: Fingerprint;
}

/** The second look may take one part in this many of the time. */
const SHARE = 25;

/**
 * Stores passed runs. An entry stays a draft until its inputs have had a second look. Those cover all that its package
 * loads, so looking after every run would cost the square of the packages. Looking later is just as safe, since an
 * edit stays in a file's stamp.
 */
export class Recorder {
  readonly #cache: Cache;
  readonly #drafts: Draft[] = [];
  #server: RemoteCache | undefined;
  #dueAt = 0;

  constructor(cache: Cache) {
    this.#cache = cache;
  }

  #decline({ run }: Attempt, reason: string): void {
    this.#cache.context.log.info(`${run.label} was not stored: ${reason}`);
  }

  /** Gives the reason if it cannot. */
  #draft(attempt: Attempt, { found, guard }: Before, output: Iterable<Chunk>): string | undefined {
    const { key, outputs, isShared } = attempt;
    const { store } = this.#cache;
    const contents = outputs.contents(key.hash, found);
    const shared = contents.items.find(({ path }) => isShared(path));
    if (shared) return `another task of this run declares ${shared.path} as its output too`;
    this.#cache.markEnded(attempt, contents);
    const tooLarge = `it is larger than the cache (${store.maxBytes} bytes)`;
    if (contents.items.reduce((sum, { size }) => sum + size, 0) > store.maxBytes) return tooLarge;

    const file = store.draft();
    let reason: string | undefined = "its outputs changed while they were being stored";
    try {
      if (writeEntry(file, outputs.dir, contents, output))
        reason = statSync(file).size > store.maxBytes ? tooLarge : undefined;
    } finally {
      if (reason) rmSync(file, { force: true });
    }
    if (!reason) this.#drafts.push({ attempt, contents, file, basis: Fingerprint.of([], [key, guard]) });
    return reason;
  }

  async add(attempt: Attempt, before: Before, output: Iterable<Chunk>): Promise<void> {
    this.#server = await this.#cache.server();
    const reason = attempt.outputs.obstacle() ?? this.#draft(attempt, before, output);
    if (reason) this.#decline(attempt, reason);
    if (performance.now() >= this.#dueAt) this.settle();
  }

  #commit({ attempt: { run, key, outputs }, contents, file }: Draft): void {
    this.#cache.store.commit(file, key.hash);
    this.#cache.history.record(run.label, key);
    // Another machine has none of this one's leftovers, so an entry that needs them would be of no use there.
    const travels = contents.kept.every(([path]) => outputs.isSource(path)) && !refusalOf(contents, outputs, true);
    if (travels) this.#server?.send(key.hash);
  }

  settle(): void {
    const drafts = this.#drafts.splice(0);
    const started = performance.now();
    try {
      const stale = findStale(drafts.map(({ basis }) => basis));
      this.#dueAt = started + SHARE * (performance.now() - started);
      for (const draft of drafts) {
        const change = stale.get(draft.basis);
        if (change === undefined) this.#commit(draft);
        else this.#decline(draft.attempt, `an input changed while it ran: ${change}`);
      }
    } finally {
      for (const { file } of drafts) rmSync(file, { force: true });
    }
  }
}
