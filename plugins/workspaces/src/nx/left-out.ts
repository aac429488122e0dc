// Gathers what mrd does not carry over from Nx, so that each thing gets one warning, however many tasks it concerns.

import { shortList } from "mrd/plugin";

const MOST_NAMES = 8;

export class LeftOut {
  /** The start of a warning => the names that end it */
  readonly #names = new Map<string, Set<string>>();

  add(sentence: string, name: string): void {
    this.#names.getOrInsertComputed(sentence, () => new Set()).add(name);
  }

  get lines(): string[] {
    return [...this.#names].map(([sentence, names]) => `nx.json: ${sentence}: ${shortList([...names], MOST_NAMES)}`);
  }
}
