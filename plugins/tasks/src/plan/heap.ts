/** A priority queue: `pop` gives the item of the lowest rank. */
export class Heap<T> {
  readonly #items: T[] = [];
  readonly #rank: (item: T) => number;

  constructor(rank: (item: T) => number) {
    this.#rank = rank;
  }

  peek(): T | undefined {
    return this.#items[0];
  }

  #rankAt(index: number): number {
    return index < this.#items.length ? this.#rank(this.#items[index] as T) : Number.POSITIVE_INFINITY;
  }

  #swap(a: number, b: number): void {
    const items = this.#items;
    [items[a], items[b]] = [items[b] as T, items[a] as T];
  }

  push(item: T): void {
    let at = this.#items.push(item) - 1;
    while (at > 0) {
      const parent = (at - 1) >> 1;
      if (this.#rankAt(at) >= this.#rankAt(parent)) return;
      this.#swap(at, parent);
      at = parent;
    }
  }

  pop(): T | undefined {
    if (this.#items.length > 1) this.#swap(0, this.#items.length - 1);
    const top = this.#items.pop();
    for (let at = 0; ; ) {
      const child = 2 * at + (this.#rankAt(2 * at + 2) < this.#rankAt(2 * at + 1) ? 2 : 1);
      if (this.#rankAt(child) >= this.#rankAt(at)) return top;
      this.#swap(at, child);
      at = child;
    }
  }
}
