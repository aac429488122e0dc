import type { Package } from "mrd/plugin";

/** Limits what packages with the tag `from` may depend on. */
export interface TagRule {
  from: string;
  /** Each dependency needs one of these tags. */
  allow?: readonly string[];
  /** No dependency may have one of these tags. */
  deny?: readonly string[];
}

/** Limits which files the files that match `from` may use. Each is a glob or a list, from the project root. */
export interface PathRule {
  from: string | readonly string[];
  deny: string | readonly string[];
  /** Files that may be used although `deny` matches them. */
  except?: string | readonly string[];
}

/** How names change when files move. Each function gives its argument back if that stays as it is. */
export interface Renaming {
  /** For a path from the project root. */
  file(path: string): string;
  cpath(cpath: string): string;
}

/** The rules of `mrd check`, for a plugin that edits code and must keep them. */
export interface BoundariesService {
  /** Why `pkg` may not depend on `target`, if a tag rule says so. */
  brokenRule(pkg: Package, target: Package): string | undefined;
  /** Whether an entry of `public` stands for a constant. */
  matchesPublic(entry: string, cpath: string): boolean;
  /** Where a dependency belongs: the file, and the dotted key of its list. */
  listFor(pkg: Package, target: Package, isForDevelopment: boolean): { file: string; key: string };
  /** The baseline after files have moved. Undefined if it stays as it is. */
  renamedBaseline(renaming: Renaming): { file: string; text: string } | undefined;
}

declare module "mrd/plugin" {
  interface Services {
    boundaries: BoundariesService;
  }
  interface ProjectConfig {
    boundaries?: { rules?: readonly TagRule[]; paths?: readonly PathRule[] };
  }
  interface PackageConfig {
    /** The constants that other packages may use, such as "Orders.Api" or "Orders.Events.*". Default: all. */
    public?: readonly string[];
  }
}
