// The new texts of the files that a command changes, before any is written.

import { existsSync } from "node:fs";
import { displayPath } from "mrd/plugin";
import { diffOf } from "./diff.ts";
import { applyEdits, type Edit } from "./edits.ts";
import { TextFile } from "./text-file.ts";

/** The one edit that leads from a text to another. */
function editBetween(old: string, text: string): Edit {
  const shortest = Math.min(old.length, text.length);
  let [head, tail] = [0, 0];
  while (head < shortest && old[head] === text[head]) head++;
  while (tail < shortest - head && old.at(-1 - tail) === text.at(-1 - tail)) tail++;
  return [head, old.length - tail, text.slice(head, text.length - tail)];
}

interface Draft {
  /** Undefined for a new file. */
  old: TextFile | undefined;
  text: string;
  /** The edits that lead to `text`, if they are known. */
  edits?: readonly Edit[] | undefined;
}

export class Drafts {
  readonly #drafts = new Map<string, Draft>();

  #draftOf(file: string): Draft {
    return this.#drafts.getOrInsertComputed(file, () => {
      const old = existsSync(file) ? new TextFile(file) : undefined;
      return { old, text: old?.text ?? "" };
    });
  }

  /** Empty for a file that does not exist. */
  textOf(file: string): string {
    return this.#draftOf(file).text;
  }

  set(file: string, text: string): void {
    Object.assign(this.#draftOf(file), { text, edits: undefined });
  }

  has(file: string): boolean {
    return this.#drafts.has(file);
  }

  /** For a file that has no draft yet. */
  edit(old: TextFile, edits: readonly Edit[]): void {
    this.#drafts.set(old.file, { old, text: applyEdits(old.text, edits), edits });
  }

  get #changed(): [string, Draft][] {
    return [...this.#drafts].filter(([, { old, text }]) => text !== (old?.text ?? ""));
  }

  writes(): Map<string, Buffer> {
    return new Map(this.#changed.map(([file, { old, text }]) => [file, old?.encode(text) ?? Buffer.from(text)]));
  }

  diff(): string[] {
    return this.#changed.flatMap(([file, { old, text, edits }]) =>
      diffOf(displayPath(file), old?.text ?? "", edits ?? [editBetween(old?.text ?? "", text)]),
    );
  }
}
