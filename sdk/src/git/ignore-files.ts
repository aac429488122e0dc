// Applies .gitignore files where git cannot be asked, with the `ignore` library. That library knows one list of rules,
// so the rules of a nested file are rewritten to start at the top, and are added after those of the folders above.

import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import type { Ignore } from "ignore";
import { lstatIfExists } from "../fs/files.ts";
import { fsPath } from "../fs/names.ts";
import { DiskMemo } from "../state/writes.ts";
import type { DirEntry, IgnoreRules } from "./ignore-rules.ts";

/** A line of the .gitignore in `prefix`, as it would be written at the top. */
function fromTop(line: string, prefix: string): string {
  const [, negation = "", pattern = ""] = /^(!?)(.*)$/s.exec(line) ?? [];
  const name = pattern.replace(/\/? *$/, "");
  if (line.startsWith("#") || name === "") return "";
  const dir = prefix.replace(/[*?[\]\\]/g, "\\$&");
  // Only a pattern with a slash before its end is anchored to its own folder.
  return `${negation}${dir}/${name.includes("/") ? pattern.replace(/^\//, "") : `**/${pattern}`}`;
}

export class IgnoreFiles implements IgnoreRules {
  readonly #top: string;
  /** A folder => its own lines and those of the folders above, with the library's matcher for them */
  readonly #rules = new DiskMemo<string, { lines: string[]; matcher: Ignore } | undefined>();

  constructor(top: string) {
    this.#top = top;
  }

  #rulesIn(dir: string): { lines: string[]; matcher: Ignore } | undefined {
    return this.#rules.of(dir, () => {
      const outer = dir === this.#top ? undefined : this.#rulesIn(dirname(dir));
      const file = `${dir}/.gitignore`;
      if (!lstatIfExists(file)?.isFile()) return outer;
      const own = readFileSync(fsPath(file), "utf8")
        .replace(/^\ufeff/, "")
        .split(/\r?\n/);
      const prefix = dir.slice(this.#top.length);
      const lines = [...(outer?.lines ?? []), ...(prefix === "" ? own : own.map((line) => fromTop(line, prefix)))];
      const ignore: typeof import("ignore") = require("ignore");
      return { lines, matcher: ignore({ ignoreCase: false, allowRelativePaths: true }).add(lines) };
    });
  }

  ignores(dir: string, entries: readonly DirEntry[]): boolean[] {
    const rules = this.#rulesIn(dir);
    const pathOf = ({ name, kind }: DirEntry): string =>
      `${dir}/${name}${kind === "dir" ? "/" : ""}`.slice(this.#top.length + 1);
    return entries.map((entry) => rules?.matcher.ignores(pathOf(entry)) ?? false);
  }
}
