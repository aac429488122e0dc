import { type Context, isWithin, type Package } from "@mrd/core";
import { GitView } from "@mrd/host/git-view";
import { sharedInputs } from "@mrd/host/project-inputs";
import { PackageFiles } from "@mrd/host/walk";
import { type CacheOptions, directoryOf, type TaskDefinition } from "@mrd/tasks";
import { Hasher } from "./hasher.ts";
import { Patterns } from "./patterns.ts";

export function optionsOf(definition: TaskDefinition | false | undefined): CacheOptions {
  return definition && typeof definition.cache === "object" ? definition.cache : {};
}

/** The project's files, as one session of the cache sees them. */
export class Workspace {
  readonly context: Context;
  readonly hasher: Hasher;
  readonly view: GitView;
  readonly files: PackageFiles;
  readonly shared: ReturnType<typeof sharedInputs>;

  constructor(context: Context, dir: string) {
    this.context = context;
    this.hasher = new Hasher(`${dir}/hashes`);
    this.view = new GitView(context.project.rootPath);
    this.files = new PackageFiles(context.packages.all(), this.view);
    this.shared = sharedInputs(context);
    // Before any task runs, so that one which calls git cannot change the answer halfway.
    void this.view.tracked;
  }

  patterns(texts: readonly string[] | undefined, pkg: Package | undefined): Patterns {
    const { project } = this.context;
    return new Patterns(texts ?? [], directoryOf({ pkg }, project), project.rootPath);
  }

  /** A file of the user's. If outputs cover it, it stays an input, and the cache never writes or removes it. */
  isSource(abspath: string): boolean {
    if (this.view.tracked.has(abspath)) return true;
    const owner = this.context.packages.ownerOf(abspath);
    if (abspath === owner?.manifestFile || abspath === this.context.project.file) return true;
    const isInPlace =
      (owner && isWithin(owner.workdirPath, abspath)) || this.shared.paths.some((path) => isWithin(path, abspath));
    return isInPlace && !this.view.isIgnored(abspath, false);
  }
}
