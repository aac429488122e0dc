import type { CacheOptions, TaskDefinition } from "mrd";
import { type Context, GitView, isWithin, type Package, PackageFiles, sharedInputs } from "mrd/plugin";
import { FileHasher } from "./file-hasher.ts";
import { PackageInputsCache } from "./package-inputs.ts";
import { Patterns } from "./patterns.ts";

export function optionsOf(definition: TaskDefinition | false | undefined): CacheOptions {
  return definition && typeof definition.cache === "object" ? definition.cache : {};
}

/** The project's files, as one session of the cache sees them. */
export class ProjectFiles {
  readonly context: Context;
  /** For packages' inputs. They are most of the files, and a run of hits does not need their hashes. */
  readonly packageHasher: FileHasher;
  readonly hasher: FileHasher;
  readonly memos: PackageInputsCache;
  readonly view: GitView;
  readonly files: PackageFiles;
  readonly shared: ReturnType<typeof sharedInputs>;

  static async open(context: Context, dir: string): Promise<ProjectFiles> {
    const view = GitView.of(context.project.rootPath);
    return new ProjectFiles(context, dir, new PackageInputsCache(`${dir}/scopes`), await view);
  }

  private constructor(context: Context, dir: string, memos: PackageInputsCache, view: GitView) {
    this.context = context;
    this.packageHasher = new FileHasher(`${dir}/package-hashes`);
    this.hasher = new FileHasher(`${dir}/hashes`);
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
    return new Patterns(texts ?? [], pkg?.rootPath ?? project.rootPath, project.rootPath);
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
