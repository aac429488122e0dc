import { type Context, isWithin, type Package } from "@mrd/core";
import { GitView } from "@mrd/host/git-view";
import { sharedInputs } from "@mrd/host/project-inputs";
import { PackageFiles } from "@mrd/host/walk";
import { type CacheOptions, directoryOf, type TaskDefinition } from "@mrd/tasks";
import { Hasher } from "./hasher.ts";
import { Patterns } from "./patterns.ts";
import { Memos } from "./scope.ts";

export function optionsOf(definition: TaskDefinition | false | undefined): CacheOptions {
  return definition && typeof definition.cache === "object" ? definition.cache : {};
}

/** The project's files, as one session of the cache sees them. */
export class Workspace {
  readonly context: Context;
  /** For packages' inputs. They are most of the files, and a run of hits does not need their hashes. */
  readonly packageHasher: Hasher;
  readonly hasher: Hasher;
  readonly memos: Memos;
  readonly view: GitView;
  readonly files: PackageFiles;
  readonly shared: ReturnType<typeof sharedInputs>;

  static async open(context: Context, dir: string): Promise<Workspace> {
    const view = GitView.of(context.project.rootPath);
    return new Workspace(context, dir, new Memos(`${dir}/scopes`), await view);
  }

  private constructor(context: Context, dir: string, memos: Memos, view: GitView) {
    this.context = context;
    this.packageHasher = new Hasher(`${dir}/package-hashes`);
    this.hasher = new Hasher(`${dir}/hashes`);
    this.memos = memos;
    this.view = view;
    this.files = new PackageFiles(context.packages.all(), this.view);
    this.shared = sharedInputs(context);
  }

  save(): void {
    this.packageHasher.save();
    this.hasher.save();
    this.memos.save((dir) => this.files.isPackageRoot(dir));
  }

  patterns(texts: readonly string[] | undefined, pkg: Package | undefined): Patterns {
    const { project } = this.context;
    return new Patterns(texts ?? [], directoryOf({ pkg }, project), project.rootPath);
  }

  /** A file of the user's. If outputs cover it, it stays an input, and the cache never writes or removes it. */
  isSource(abspath: string): boolean {
    if (this.view.tracks(abspath)) return true;
    const owner = this.context.packages.ownerOf(abspath);
    if (abspath === owner?.manifestFile || abspath === this.context.project.file) return true;
    const isInPlace =
      (owner && isWithin(owner.workdirPath, abspath)) || this.shared.paths.some((path) => isWithin(path, abspath));
    return isInPlace && !this.view.isIgnored(abspath, false);
  }
}
