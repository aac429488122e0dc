import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { findUp, isWithin, PROJECT_FILE } from "@mrd/core";
import ignore, { type Ignore } from "ignore";
import { git, splitPaths } from "./git.ts";

/** The rules of one ignore file, and the rules around it. */
interface Rules {
  dir: string;
  patterns: Ignore;
  outer: Rules | undefined;
}

function readRules(file: string, dir: string, outer: Rules | undefined): Rules | undefined {
  try {
    return {
      dir,
      patterns: ignore({ ignoreCase: false, allowRelativePaths: true }).add(readFileSync(file, "utf8")),
      outer,
    };
  } catch {
    // git passes over an ignore file that it cannot read, too.
    return outer;
  }
}

function matches(rules: Rules | undefined, path: string, isDir: boolean): boolean {
  for (let level = rules; level; level = level.outer) {
    const { ignored, unignored } = level.patterns.test(path.slice(level.dir.length + 1) + (isDir ? "/" : ""));
    if (ignored || unignored) return ignored;
  }
  return false;
}

/** What git tracks and ignores in a project. Without git or a repository, the .gitignore files alone decide. */
export class GitView {
  readonly #root: string;
  readonly #top: string | undefined;
  /** "/shop/orders" => the rules for its entries */
  readonly #rules = new Map<string, Rules | undefined>();
  readonly #excludedDirs = new Map<string, boolean>();
  #tracked: Set<string> | undefined;
  #trackedDirs: Set<string> | undefined;

  constructor(root: string) {
    this.#root = root;
    this.#top = findUp(root, ".git");
    const outer = this.#outerRules();
    // A repository that ignores the whole project, such as one of dotfiles, says nothing about its files.
    const applies = !matches(outer, `${root}/${PROJECT_FILE}`, false);
    this.#rules.set(root, readRules(`${root}/.gitignore`, root, applies ? outer : undefined));
  }

  #outerRules(): Rules | undefined {
    const top = this.#top;
    if (top === undefined) return undefined;
    const ask = (...args: string[]): string | undefined => git(top, args)?.stdout.trim() || undefined;
    const personal =
      ask("config", "--path", "core.excludesFile") ??
      `${Bun.env.XDG_CONFIG_HOME || `${Bun.env.HOME}/.config`}/git/ignore`;
    const local = ask("rev-parse", "--git-path", "info/exclude") ?? ".git/info/exclude";
    let rules = readRules(resolve(top, local), top, readRules(resolve(top, personal), top, undefined));
    const above: string[] = [];
    for (let dir = this.#root; dir !== top; dir = dirname(dir)) above.unshift(dirname(dir));
    for (const dir of above) rules = readRules(`${dir}/.gitignore`, dir, rules);
    return rules;
  }

  /** Tells it that `dir` has no .gitignore, which spares a look. */
  noteNoRules(dir: string): void {
    if (!this.#rules.has(dir) && isWithin(this.#root, dir)) this.#rules.set(dir, this.#rulesIn(dirname(dir)));
  }

  /** Makes `dir` count even if it is ignored, as a package must. The rules that ignore it are then set aside. */
  admit(dir: string): void {
    if (!this.#isExcluded(dir, true)) return;
    this.#excludedDirs.set(dir, false);
    this.#rules.set(dir, readRules(`${dir}/.gitignore`, dir, undefined));
  }

  #rulesIn(dir: string): Rules | undefined {
    if (dir === "/" && !this.#rules.has(dir)) return undefined;
    return this.#rules.getOrInsertComputed(dir, () => readRules(`${dir}/.gitignore`, dir, this.#rulesIn(dirname(dir))));
  }

  #isExcluded(path: string, isDir: boolean): boolean {
    if (path === this.#root || path === "/") return false;
    const parent = path.slice(0, path.lastIndexOf("/")) || "/";
    const decide = (): boolean => this.#isExcluded(parent, true) || matches(this.#rulesIn(parent), path, isDir);
    return isDir ? this.#excludedDirs.getOrInsertComputed(path, decide) : decide();
  }

  /** Absolute paths. */
  get tracked(): ReadonlySet<string> {
    if (!this.#tracked) {
      const listed =
        this.#top === undefined ? undefined : git(this.#root, ["ls-files", "-z", "--cached", "--recurse-submodules"]);
      this.#tracked = new Set(splitPaths(listed?.stdout ?? "").map((path) => `${this.#root}/${path}`));
    }
    return this.#tracked;
  }

  #holdsTracked(dir: string): boolean {
    if (!this.#trackedDirs) {
      const dirs = new Set<string>();
      for (const file of this.tracked) {
        for (
          let end = file.lastIndexOf("/");
          end > 0 && !dirs.has(file.slice(0, end));
          end = file.lastIndexOf("/", end - 1)
        )
          dirs.add(file.slice(0, end));
      }
      this.#trackedDirs = dirs;
    }
    return this.#trackedDirs.has(dir);
  }

  /** What git tracks is never ignored, whatever the rules say. */
  isIgnored(path: string, isDir: boolean): boolean {
    return this.#isExcluded(path, isDir) && !(isDir ? this.#holdsTracked(path) : this.tracked.has(path));
  }
}
