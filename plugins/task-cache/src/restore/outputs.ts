import { rmdirSync, rmSync } from "node:fs";
import { basename, dirname, normalize, resolve } from "node:path";
import type { Run, Step } from "@mrd/tasks/contract";
import {
  displayPath,
  fsPath,
  type GlobList,
  isWithin,
  kindAt,
  type Project,
  STATE_DIRNAME,
  statIfExists,
} from "mrd/plugin";
import type { FileState, RunOutputs } from "../contract.ts";
import type { Item } from "../store/entry.ts";
import { optionsOf, type TaskFiles } from "../task-files.ts";

/** What the declared outputs cover at one moment, by path relative to their folder. */
export interface Listing {
  files: Map<string, FileState>;
  /** Each before its entries. */
  dirs: string[];
  /** The folders in which a new or replaced entry could change this listing, as absolute paths. */
  searched(): string[];
}

/** Whether a path from an entry stays below its folder, and out of the folders of git and mrd. */
export function isPlainPath(path: string): boolean {
  return !path.includes("\0") && !path.split("/").some((name) => ["", ".", "..", ".git", STATE_DIRNAME].includes(name));
}

/** The folder that the paths of a run's outputs start at: its own, or the project root if some lie outside that. */
export function outputsDirOf(project: Project, { definition, dir }: Step): string {
  const leavesFolder = optionsOf(definition).outputs?.some((glob) => /^(?:(?:\.\/)*\.\.)?\//.test(glob));
  return leavesFolder ? project.rootPath : dir;
}

/** The declared outputs of one run. */
export class Outputs implements RunOutputs {
  /** The folder that their paths start at. */
  readonly dir: string;
  readonly #run: Run;
  readonly #files: TaskFiles;
  #globs: GlobList | undefined;

  constructor(files: TaskFiles, run: Run, dir = outputsDirOf(files.context.project, run)) {
    this.#run = run;
    this.#files = files;
    this.dir = dir;
  }

  get #patterns(): GlobList {
    this.#globs ??= this.#files.globs(optionsOf(this.#run.definition).outputs, this.#run);
    return this.#globs;
  }

  /** The absolute path before the first wildcard of each glob. */
  get bases(): string[] {
    return this.#patterns.bases;
  }

  /** Whether a folder can be one that is there for outputs. That of a package, or one that holds a package, is not. */
  #mayBeOutputFolder(dir: string): boolean {
    const holdsPackage = (): boolean => this.#files.context.packages.all().some((pkg) => isWithin(dir, pkg.rootPath));
    return dir !== this.#run.dir && (isWithin(this.#run.dir, dir) || !holdsPackage());
  }

  /** Whether a folder is one that a wildcard never reaches into: installed npm packages, or another package. */
  #isForeign(dir: string): boolean {
    if (this.bases.some((base) => isWithin(dir, base))) return false;
    const { files } = this.#files.model;
    const isBuilt = (): boolean =>
      this.#patterns.folders.some((folder) => isWithin(folder, dir) && this.#mayBeOutputFolder(folder));
    const isInstalled = basename(dir) === "node_modules" && (!isBuilt() || files.isPackageRoot(dirname(dir)));
    return isInstalled || (this.#run.pkg !== undefined && dir !== this.#run.dir && files.isPackageRoot(dir));
  }

  /** Whether a path that an entry names is one of the declared outputs. */
  admits(path: string): boolean {
    if (!isPlainPath(path)) return false;
    const abspath = `${this.dir}/${path}`;
    for (let dir = abspath; dir !== this.dir; dir = dirname(dir)) if (this.#isForeign(dir)) return false;
    return this.#patterns.covers(abspath);
  }

  /** Whether a link stays among the declared outputs, wherever other links lead. */
  admitsLink({ path, target }: Item): boolean {
    if (target === undefined) return true;
    const destination = resolve(this.dir, dirname(path), target);
    const climbsLate = /(?:^|\/)(?!\.\.?\/)[^/]+\/(?:.*\/)?\.\.(?:\/|$)/.test(target);
    return (
      !target.startsWith("/") &&
      !climbsLate &&
      isWithin(this.dir, destination) &&
      this.admits(normalize(destination.slice(this.dir.length + 1)))
    );
  }

  covers(abspath: string): boolean {
    return this.#patterns.covers(abspath);
  }

  reachesInto(dir: string): boolean {
    return !this.#patterns.excludes(dir) && this.bases.some((base) => isWithin(base, dir) || isWithin(dir, base));
  }

  hasGlobFor(test: (glob: string) => boolean): boolean {
    return this.#patterns.texts.some((glob) => glob[0] !== "!" && test(glob));
  }

  stateOf(path: string): FileState | undefined {
    return this.#files.hasher.stateOf(`${this.dir}/${path}`);
  }

  /** Whether a file is ignored by git, and lies in a folder such as dist/ that is there for outputs. */
  isDisposable(path: string): boolean {
    const { view } = this.#files.model;
    const abspath = `${this.dir}/${path}`;
    const isForOutputs = (base: string): boolean => this.#patterns.folders.includes(base) || !view.tracks(base, true);
    const isInFolder = this.#patterns.bases.some(
      (base) => isWithin(base, abspath) && this.#mayBeOutputFolder(base) && isForOutputs(base),
    );
    return view.knowsTracked && isInFolder && view.isIgnored(abspath);
  }

  isIgnored(path: string): boolean {
    return this.#files.model.view.isIgnored(`${this.dir}/${path}`);
  }

  isInNestedRepository(path: string): boolean {
    return this.#files.model.view.isInNestedRepository(`${this.dir}/${path}`);
  }

  isSource(path: string): boolean {
    return this.#files.model.isSource(`${this.dir}/${path}`);
  }

  /** Why the outputs cannot be cached, if so. The cache never writes or removes through a link. */
  obstacle(): string | undefined {
    for (const base of this.bases) {
      if (!isWithin(this.dir, base)) return "its outputs lie outside the project";
      for (let dir = base; dir !== this.dir && dir !== "/"; dir = dirname(dir)) {
        if (kindAt(dir) === "link" && statIfExists(dir)?.isDirectory())
          return `its outputs lie behind the link ${displayPath(dir)}`;
      }
    }
    return undefined;
  }

  /** `stateFiles` are listed too, whether or not they are declared. */
  list(stateFiles: Iterable<string> = []): Listing {
    const entered: string[] = [];
    const enters = (dir: string): boolean => !this.#isForeign(dir) && entered.push(dir) > 0;
    const searched = (): string[] => {
      const above = (dir: string): string[] => (dir === this.dir ? [dir] : [dir, ...above(dirname(dir))]);
      return [
        ...new Set([...this.#patterns.bases.flatMap(above).filter((dir) => kindAt(dir) !== undefined), ...entered]),
      ];
    };
    const listing: Listing = { files: new Map(), dirs: [], searched };
    for (const { abspath, kind } of this.#patterns.list(enters)) {
      const path = abspath.slice(this.dir.length + 1);
      const state = kind === "dir" ? undefined : this.#files.hasher.stateOf(abspath);
      if (state) listing.files.set(path, state);
      else if (kind === "dir" && path !== "") listing.dirs.push(path);
    }
    for (const path of stateFiles) {
      const state = this.stateOf(path);
      if (state) listing.files.set(path, state);
    }
    return listing;
  }

  /** Removes files, and then those of `dirs` that are empty. A pattern's own folder stays. */
  remove(files: readonly string[], dirs: readonly string[]): void {
    for (const path of files) rmSync(fsPath(`${this.dir}/${path}`), { force: true });
    for (const dir of dirs.map((path) => `${this.dir}/${path}`).reverse()) {
      try {
        if (!this.#patterns.bases.includes(dir)) rmdirSync(fsPath(dir));
      } catch {
        // The folder is not empty, and stays.
      }
    }
  }
}
