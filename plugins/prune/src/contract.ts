import type { Hook, Package } from "mrd/plugin";

/** The files of a pruned copy, before they are written. */
export interface PrunedCopy {
  packages: readonly Package[];
  /** A path in the copy => the absolute path of the file to copy there. A handler may add and remove. */
  files: Map<string, string>;
  /** A path among `files` => a text to write in place of the file's own. */
  texts: Map<string, string>;
  /** The paths among `files` that a package manager needs to install. */
  forInstall: Set<string>;
  /** Whether those are also written alone, as under `--docker`. */
  isSplit: boolean;
}

declare module "mrd/plugin" {
  interface Hooks {
    "prune:copy": Hook<"each", PrunedCopy>;
  }
}
