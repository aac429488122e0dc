import { basename, dirname, resolve } from "node:path";
import { findUp, isWithin, PROJECT_FILE, statIfExists } from "@mrd/core";
import { type GitResult, splitPaths, startGit } from "./git.ts";
import { IgnoreRules } from "./ignore-rules.ts";

/** The ignore files that lie outside the project: the user's, the clone's, and those of the folders above. */
async function outerRules(root: string, top: string): Promise<IgnoreRules | undefined> {
  const isPlainClone = statIfExists(`${top}/.git`)?.isDirectory();
  const answers = await Promise.all([
    startGit(top, ["config", "--path", "core.excludesFile"]),
    isPlainClone ? undefined : startGit(top, ["rev-parse", "--git-path", "info/exclude"]),
  ]);
  const personal = answers[0]?.stdout.trim() || `${Bun.env.XDG_CONFIG_HOME || `${Bun.env.HOME}/.config`}/git/ignore`;
  const local = answers[1]?.stdout.trim() || ".git/info/exclude";
  let rules = IgnoreRules.read(resolve(top, local), top, IgnoreRules.read(resolve(top, personal), top, undefined));
  let dir = top;
  for (const name of [...root.slice(top.length).split("/").filter(Boolean), PROJECT_FILE]) {
    if (dir !== root) rules = IgnoreRules.read(`${dir}/.gitignore`, dir, rules);
    dir = `${dir}/${name}`;
    // A repository that ignores the whole project, such as one of dotfiles, says nothing about its files.
    if (rules?.matches(dir, name, name !== PROJECT_FILE)) return undefined;
  }
  return rules;
}

/** What git tracks and ignores in a project. Without git or a repository, the .gitignore files alone decide. */
export class GitView {
  /** False in a repository that git cannot read, or without git. */
  readonly knowsTracked: boolean;
  /** What git said, if it refused the repository. */
  readonly failure: string | undefined;
  readonly #root: string;
  /** Relative to the root, sorted. */
  #tracked: readonly string[] | undefined;
  readonly #listing: string;
  readonly #listingDigest: string;
  /** "/shop/orders" => the rules for its entries, or "all" if it is ignored itself */
  readonly #rules = new Map<string, IgnoreRules | "all" | undefined>();

  private constructor(root: string, listed: GitResult | undefined, outer: IgnoreRules | undefined) {
    const tracked = listed?.stdout ?? "";
    this.knowsTracked = listed?.ok ?? false;
    // A .git that is no repository, such as what an image keeps of a work tree, tracks nothing that could be asked for.
    this.failure = listed && !listed.ok && !listed.stderr.includes("not a git repository") ? listed.stderr : undefined;
    this.#root = root;
    this.#listing = tracked;
    this.#listingDigest = Bun.hash(tracked).toString(36);
    this.#rules.set(root, IgnoreRules.read(`${root}/.gitignore`, root, outer));
  }

  /** git starts at once, so other work can be done before this is awaited. */
  static async of(root: string): Promise<GitView> {
    const top = findUp(root, ".git");
    if (top === undefined) return new GitView(root, { ok: true, stdout: "", stderr: "" }, undefined);
    return new GitView(
      root,
      ...(await Promise.all([
        startGit(root, ["ls-files", "-z", "--cached", "--recurse-submodules"]),
        outerRules(root, top),
      ])),
    );
  }

  /** `mayHaveOwn` is false if `dir` is known to hold no .gitignore. */
  #rulesIn(dir: string, mayHaveOwn = true): IgnoreRules | "all" | undefined {
    const known = this.#rules.get(dir);
    if (known || dir === "/" || this.#rules.has(dir)) return known;
    const cut = dir.lastIndexOf("/");
    const outer = this.#rulesIn(dir.slice(0, cut) || "/");
    const isIgnored = outer === "all" || outer?.matches(dir, dir.slice(cut + 1), true);
    const rules = isIgnored ? "all" : mayHaveOwn ? IgnoreRules.read(`${dir}/.gitignore`, dir, outer) : outer;
    this.#rules.set(dir, rules);
    return rules;
  }

  /** Makes `dir` count even if it is ignored, as a package must. The rules that ignore it are then set aside. */
  admit(dir: string, hasOwnRules: boolean): void {
    if (this.#rulesIn(dir, hasOwnRules) === "all")
      this.#rules.set(dir, IgnoreRules.read(`${dir}/.gitignore`, dir, undefined));
  }

  /** Stands for all that decides what is tracked and ignored below `dir`, apart from the files in it. */
  digestAbove(dir: string): string {
    const rules = this.#rulesIn(dir === this.#root ? dir : dirname(dir));
    return `${this.#listingDigest} ${typeof rules === "object" ? rules.digest : rules}`;
  }

  /** Whether git tracks the file, or with `isDir` any file below the folder. */
  tracks(path: string, isDir = false): boolean {
    const wanted = path.slice(this.#root.length + 1) + (isDir ? "/" : "");
    this.#tracked ??= splitPaths(this.#listing).sort();
    let [low, high] = [0, this.#tracked.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.#tracked[middle] as string) < wanted) low = middle + 1;
      else high = middle;
    }
    const found = this.#tracked[low] ?? "";
    return isWithin(this.#root, path) && (isDir ? found.startsWith(wanted) : found === wanted);
  }

  /** Tells which entries of `dir` are ignored. What git tracks never is, whatever the rules say. */
  ignoredIn(dir: string, mayHaveOwnRules = true): (path: string, name: string, isDir: boolean) => boolean {
    const rules = this.#rulesIn(dir, mayHaveOwnRules);
    return (path, name, isDir) =>
      (rules === "all" || (rules?.matches(path, name, isDir) ?? false)) && !this.tracks(path, isDir);
  }

  isIgnored(path: string, isDir: boolean): boolean {
    return this.ignoredIn(dirname(path))(path, basename(path), isDir);
  }
}
