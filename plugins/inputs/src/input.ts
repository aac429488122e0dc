import type { Package } from "mrd/plugin";

export type InputKind = "own" | "managed" | "import" | "link" | "tsconfig" | "project" | "lockfile" | "declared";

/** A file or link that something depends on. */
export interface Input {
  abspath: string;
  kind: InputKind;
  /** Why it counts, such as "imported by orders/bin/run". */
  reason: string;
  /** For an import: the importing file. */
  importer?: string | undefined;
}

export interface InputFile extends Input {
  /** A hash of the content, then "x" if the run bit is set, or "l" for a link, whose content is its target. */
  digest: string;
  ctimeMs: number;
}

/** A set of inputs at one moment. */
export interface Snapshot {
  /** A hash of each file's path and content. */
  hash: string;
  /** A hash of each file's size, times and inode. Unlike the content hash, it changes when an edit is undone. */
  stamp: string;
  /** The inputs that were found by following imports, links and tsconfigs, or that git ignores. */
  reached: readonly Input[];
  /**
   * Paths that were looked at on the way, whether or not anything is there. A change at or below one, or to a file that an
   * import of it would give, can change the set. A deleted input shows only here.
   */
  sought: readonly string[];
  /** The folders that were listed. */
  dirs(): readonly string[];
  /** Every input. It may have to look at the files again. */
  files(): readonly InputFile[];
}

/** Globs that count for a package on top of its usual inputs, such as the `inputs` of one of its tasks. */
export interface DeclaredInputs {
  /** Relative to the package, or with a leading "/" to the project root. */
  globs: readonly string[];
  reason: string;
}

/** A lockfile that was understood, so that each package depends only on its own part of it. */
export interface LockfileShares {
  file: string;
  /** A hash of all that the lockfile resolves for a package and its dependencies, or for the whole project. */
  hashOf(pkg: Package | undefined): string;
  /** The packages whose share differs in an earlier text of the file. Undefined if that text cannot be understood. */
  changedFrom(text: string): readonly Package[] | undefined;
}
