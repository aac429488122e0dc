// The one rule for what a process remembers of the disk: it holds until something may have written there. A counter
// rises when a run ends, a restore writes or a watcher sees a change, and each memo drops what it learnt before that.

let count = 0;

/** Call it when files may have been written. */
export function noteWrites(): void {
  count++;
}

/** It is the same as before for as long as `noteWrites` has not been called. */
export function writeCount(): number {
  return count;
}

/** A map of what was read from the disk, which is empty again after `noteWrites`. */
export class DiskMemo<K, V> {
  #values = new Map<K, V>();
  #filledAt = count;

  get values(): Map<K, V> {
    if (this.#filledAt !== count) [this.#values, this.#filledAt] = [new Map(), count];
    return this.#values;
  }

  of(key: K, read: (key: K) => V): V {
    return this.values.getOrInsertComputed(key, read);
  }
}
