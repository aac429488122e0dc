// A shortcut round checking a hit, which means opening its entry, listing the outputs and comparing each file. When that
// finds the outputs exactly as the entry has them, the finding is kept in the stamp cache.

import type { Run } from "@mrd/tasks/contract";
import type { StampKey } from "mrd/plugin";
import { StampCache } from "mrd/plugin";
import type { Fingerprint } from "../key/fingerprint.ts";
import type { CacheEntry } from "../store/entry.ts";
import type { LocalStore } from "../store/local-store.ts";
import type { OtherWriters } from "./other-writers.ts";
import type { Listing, Outputs } from "./outputs.ts";

interface KeyedRun {
  run: Run;
  key: Fingerprint;
  outputs: Outputs;
  otherWriters: OtherWriters;
}

const FORMAT = "hit-memo-3";

export class HitMemo {
  readonly #store: LocalStore;
  /** The value says whether the run printed anything. */
  readonly #cache: StampCache<boolean>;

  constructor(store: LocalStore, dir: string) {
    this.#store = store;
    this.#cache = new StampCache(`${dir}/hits`, FORMAT);
  }

  #keyOf({ run, key, outputs, otherWriters }: KeyedRun): StampKey {
    const settings = [this.#store.fileOf(key.hash), ...otherWriters.later].join("\0");
    return { name: run.label, dir: outputs.dir, settings };
  }

  /** Undefined unless the attempt is a hit whose outputs are right. */
  recall(attempt: KeyedRun): { hasOutput: boolean } | undefined {
    const hasOutput = this.#cache.recall(this.#keyOf(attempt));
    return hasOutput === undefined ? undefined : { hasOutput };
  }

  /** `listing` is what the outputs held, as read from the time `readAt`. */
  remember(attempt: KeyedRun, entry: CacheEntry, listing: Listing, readAt: number): void {
    const { items, kept, generated = [], output } = entry.manifest;
    // Any other file among the outputs is judged by git and by the other tasks, and a link by where it leads.
    if (kept.length > 0 || listing.files.size !== items.length || items.some(({ target }) => target !== undefined))
      return;
    const checked = [...items.map(({ path }) => path), ...generated.map(([path]) => path)];
    const files = checked.map((path) => `${attempt.outputs.dir}/${path}`);
    const paths = [this.#store.fileOf(attempt.key.hash), ...listing.searched(), ...files];
    this.#cache.remember(this.#keyOf(attempt), output.size > 0, paths, readAt);
  }

  save(): void {
    this.#cache.save();
  }
}
