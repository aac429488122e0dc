// What git tracks and ignores in a project. git itself answers, and each submodule, worktree or other repository below
// the project answers for its own folder. Without git or a repository, the .gitignore files alone decide.

import { existsSync, readFileSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { findUp, isWithin, PACKAGE_FILE, PROJECT_FILE, statIfExists } from "@mrd/core";
import { fsPath } from "../fs/names.ts";
import { noteWrites } from "../state/writes.ts";
import { CheckIgnore } from "./check-ignore.ts";
import type { GitResult } from "./git.ts";
import { git, startGit } from "./git.ts";
import { IgnoreFiles } from "./ignore-files.ts";
import type { DirEntry } from "./ignore-rules.ts";
import { TrackedFiles } from "./tracked-files.ts";

const LIST_TRACKED = ["ls-files", "-z", "--cached"];
const FIND_EXCLUDES_FILE = ["config", "--path", "core.excludesFile"];

/** A folder with all below it that no inner tree has. */
interface Tree {
  top: string;
  rules: CheckIgnore | IgnoreFiles;
  tracked: TrackedFiles | undefined;
}

const withoutGit = (top: string, tracked?: TrackedFiles): Tree => ({ top, rules: new IgnoreFiles(top), tracked });

export class GitView {
  /** False in a repository that git cannot read, or without git. */
  readonly knowsTracked: boolean;
  /** What git said, if it refused the repository. */
  readonly failure: string | undefined;
  readonly #root: string;
  /** The top of the work tree that the project is in. */
  readonly #top: string | undefined;
  readonly #excludesFile: string;
  readonly #main: Tree;
  readonly #trees = new Map<string, Tree>();
  readonly #statesAbove = new Map<string, string>();
  readonly #admitted = new Set<string>();
  /** A folder => a hash of the ignore files in it and above it */
  readonly #ruleHashes = new Map<string, string>();

  private constructor(root: string, top: string | undefined, listed?: GitResult, excludesFile?: GitResult) {
    // A .git that is no repository, such as what an image keeps of a work tree, tracks nothing that could be asked for.
    const isRefused = listed?.ok === false && !listed.stderr.includes("not a git repository");
    this.knowsTracked = top === undefined || listed?.ok === true;
    this.failure = isRefused ? listed.stderr : undefined;
    this.#root = root;
    this.#top = top;
    this.#excludesFile =
      excludesFile?.stdout.trim() || `${Bun.env.XDG_CONFIG_HOME || `${Bun.env.HOME}/.config`}/git/ignore`;
    this.#main = withoutGit(root);
    if (top !== undefined && listed?.ok) {
      const rules = new CheckIgnore(top);
      // A repository that ignores the whole project, such as one of dotfiles, says nothing about its files.
      const isDisowned = listed.stdout === "" && rules.ignores(root, [{ name: PROJECT_FILE, kind: "file" }])[0];
      if (isDisowned) rules.close();
      else this.#main = { top, rules, tracked: new TrackedFiles(root, listed.stdout) };
    }
    this.#trees.set(root, this.#main);
  }

  /** git starts at once, so other work can be done before this is awaited. */
  static async of(root: string): Promise<GitView> {
    const top = findUp(root, ".git");
    if (top === undefined) return new GitView(root, top);
    return new GitView(
      root,
      top,
      ...(await Promise.all([startGit(root, LIST_TRACKED), startGit(root, FIND_EXCLUDES_FILE)])),
    );
  }

  static ofSync(root: string): GitView {
    const top = findUp(root, ".git");
    if (top === undefined) return new GitView(root, top);
    return new GitView(root, top, git(root, LIST_TRACKED), git(root, FIND_EXCLUDES_FILE));
  }

  /** How many files the project's own repository tracks in it. */
  get trackedCount(): number {
    return this.#main.tracked?.below(this.#root).length ?? 0;
  }

  #treeOf(dir: string): Tree {
    const known = this.#trees.get(dir);
    if (known) return known;
    let tree: Tree;
    if (dir === "/") tree = withoutGit(dir);
    else if (!existsSync(fsPath(`${dir}/.git`))) tree = this.#treeOf(dirname(dir));
    else {
      const listed = dir.isWellFormed() ? git(dir, LIST_TRACKED) : undefined;
      tree = listed?.ok
        ? { top: dir, rules: new CheckIgnore(dir), tracked: new TrackedFiles(dir, listed.stdout) }
        : withoutGit(dir);
    }
    this.#trees.set(dir, tree);
    return tree;
  }

  /** Makes a package's folder count even if it is ignored, or lies outside the project. Only its own rules apply then. */
  admit(dir: string): void {
    if (this.#admitted.has(dir) || dir === this.#root) return;
    this.#admitted.add(dir);
    const { top, tracked } = this.#treeOf(dir);
    const isPlainlyTracked = tracked?.has(`${dir}/${PACKAGE_FILE}`) || tracked?.has(`${dir}/package.json`);
    if (top === dir || isPlainlyTracked) return;
    if (
      top === "/" ||
      this.#treeOf(dirname(dir)).rules.ignores(dirname(dir), [{ name: basename(dir), kind: "dir" }])[0]
    ) {
      for (const known of this.#trees.keys()) if (isWithin(dir, known)) this.#trees.delete(known);
      this.#trees.set(dir, withoutGit(dir, tracked));
    }
  }

  /** Whether some repository tracks the file, or with `isDir` the folder or any file below it. */
  tracks(path: string, isDir = false): boolean {
    const isIn = ({ tracked }: Tree): boolean =>
      tracked !== undefined && (tracked.has(path) || (isDir && tracked.below(path).length > 0));
    return isIn(this.#main) || isIn(this.#treeOf(dirname(path)));
  }

  /** The names of those `entries` of `dir` that are ignored. What git tracks never is, whatever the rules say. */
  ignoredAmong(dir: string, entries: readonly DirEntry[]): Set<string> {
    const untracked = entries.filter(({ name, kind }) => !this.tracks(`${dir}/${name}`, kind === "dir"));
    const verdicts = untracked.length === 0 ? [] : this.#treeOf(dir).rules.ignores(dir, untracked);
    return new Set(untracked.filter((_, index) => verdicts[index]).map(({ name }) => name));
  }

  isIgnored(path: string, isDir = false): boolean {
    return this.ignoredAmong(dirname(path), [{ name: basename(path), kind: isDir ? "dir" : "file" }]).size > 0;
  }

  /** Whether a folder is, or lies in, a submodule, a worktree or any other repository below the project root. */
  isInNestedRepository(dir: string): boolean {
    if (isWithin(dir, this.#root)) return false;
    return existsSync(fsPath(`${dir}/.git`)) || this.isInNestedRepository(dirname(dir));
  }

  /** The ignore files that are no .gitignore: the user's and the clone's. */
  #outerRuleFiles(top: string): string[] {
    const isPlainClone = statIfExists(`${top}/.git`)?.isDirectory();
    const local = isPlainClone ? undefined : git(top, ["rev-parse", "--git-path", "info/exclude"])?.stdout.trim();
    return [this.#excludesFile, local || ".git/info/exclude"].map((path) => resolve(top, path));
  }

  #ruleHash(dir: string): string {
    return this.#ruleHashes.getOrInsertComputed(dir, () => {
      const isTop = dir === (this.#top ?? this.#root) || dir === "/";
      const files = [`${dir}/.gitignore`, ...(dir === this.#top ? this.#outerRuleFiles(dir) : [])];
      const texts = files.map((file) => (statIfExists(file)?.isFile() ? readFileSync(file, "latin1") : ""));
      return Bun.hash(JSON.stringify([isTop ? this.knowsTracked : this.#ruleHash(dirname(dir)), texts])).toString(36);
    });
  }

  /** A hash of all that decides what is tracked and ignored below `dir`, apart from ignore files and repositories in it. */
  stateAbove(dir: string): string {
    return this.#statesAbove.getOrInsertComputed(dir, () => {
      const above = dir === this.#root ? dir : dirname(dir);
      const paths = this.#treeOf(above).tracked?.below(dir) ?? [];
      return `${Bun.hash(paths.join("\0")).toString(36)} ${this.#ruleHash(above)}`;
    });
  }

  /** The same as `noteWrites`. */
  forget(_dir?: string): void {
    noteWrites();
  }

  /** Ends the git processes that it keeps. It can still be used, and starts them again. */
  close(): void {
    for (const { rules } of new Set(this.#trees.values())) if (rules instanceof CheckIgnore) rules.close();
  }
}
