import { readFileSync } from "node:fs";
import ignore, { type Ignore } from "ignore";

const compile = (text: string): Ignore => ignore({ ignoreCase: false, allowRelativePaths: true }).add(text);

/** The rules of one ignore file, and the rules around it. */
export class IgnoreRules {
  /** Stands for these rules and those around them. */
  readonly digest: string;
  readonly #dir: string;
  readonly #outer: IgnoreRules | undefined;
  readonly #patterns: Ignore;
  /** The patterns' last segments. A name that none of them matches needs no look at its path, and names repeat. */
  readonly #endings: Ignore;
  readonly #mayMatch = new Map<string, boolean>();

  private constructor(text: string, dir: string, outer: IgnoreRules | undefined) {
    const endings = text
      .split(/\r?\n/)
      .map((line) => (line.includes("[") ? "*" : line.replace(/\/\s*$/, "").replace(/^\ufeff?(?:.*\/|!)?/, "/")));
    this.digest = Bun.hash(JSON.stringify([dir, text, outer?.digest])).toString(36);
    this.#dir = dir;
    this.#outer = outer;
    this.#patterns = compile(text);
    this.#endings = compile(endings.filter((ending) => ending !== "/").join("\n"));
  }

  /** `outer` with the rules in `file` on top. Their paths start at `dir`. */
  static read(file: string, dir: string, outer: IgnoreRules | undefined): IgnoreRules | undefined {
    try {
      return new IgnoreRules(readFileSync(file, "utf8"), dir, outer);
    } catch {
      // git passes over an ignore file that it cannot read, too.
      return outer;
    }
  }

  /** For a path whose folder is not ignored. `name` is its last segment. */
  matches(path: string, name: string, isDir: boolean): boolean {
    if (this.#mayMatch.get(name) ?? this.#mayMatch.getOrInsert(name, this.#endings.ignores(name))) {
      const { ignored, unignored } = this.#patterns.test(path.slice(this.#dir.length + 1) + (isDir ? "/" : ""));
      if (ignored || unignored) return ignored;
    }
    return this.#outer?.matches(path, name, isDir) ?? false;
  }
}
