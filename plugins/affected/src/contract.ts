import type { Hook, Package } from "mrd/plugin";

/** The files that have changed since a git ref. */
export interface ChangedFiles {
  /** Absolute paths. A move gives both of its paths. */
  paths: readonly string[];
  /** The packages that are affected even if these files are passed over, each with the reason. The project's inputs never are. */
  affectedWithout(paths: ReadonlySet<string>): ReadonlyMap<Package, string>;
}

declare module "mrd/plugin" {
  interface ProjectConfig {
    /** The branch that `--affected` compares with outside a pull request or a push. Default: the repository's. */
    defaultBase?: string;
  }
  interface Selection {
    /** A git ref. */
    since?: string;
    /** As `since`, with the base of the pull request or the default branch. */
    affected?: boolean;
  }
  interface Hooks {
    "selection:files": Hook<"collectSync", { selection: Selection }, ChangedFiles>;
  }
}
