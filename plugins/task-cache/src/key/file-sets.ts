// Makes the sets of files that keys are built from. Many keys hold the same set, so each is made once in a session.

import type { Snapshot, TaskCommand } from "@mrd/inputs/contract";
import type { Found, GlobList, Package } from "mrd/plugin";
import { isInstalledFolder, isWithin, LOCKFILE_NAMES, statIfExists, walk } from "mrd/plugin";
import type { TaskFiles } from "../task-files.ts";
import { FileSet } from "./file-set.ts";
import type { Part } from "./fingerprint.ts";
import type { FileChoice } from "./input-lists.ts";
import { isNegated } from "./input-lists.ts";

/** The files of a package or of the whole project, without some declared outputs. */
export interface FileScope {
  pkg: Package | undefined;
  /** Outputs that the key covers in another way. One that is the user's own file still counts. */
  outputs: readonly GlobList[];
}

const fileAt = (abspath: string): Found => ({ abspath, kind: "file" });
const dirAt = (abspath: string): Found => ({ abspath, kind: "dir" });
const isOutput = ({ outputs }: FileScope, abspath: string): boolean => outputs.some((globs) => globs.covers(abspath));

export class FileSets {
  /** The files that count for every package. */
  readonly project: FileSet;
  readonly #files: TaskFiles;
  /** A package => a description of a set, such as `[["usual",["!*.md"]],[["dist"]]]` => that set */
  readonly #sets = new Map<Package | undefined, Map<string, FileSet>>();

  constructor(files: TaskFiles) {
    this.#files = files;
    this.project = new FileSet(() => files.model.ofProject());
  }

  #once({ pkg, outputs }: FileScope, description: readonly unknown[], make: () => FileSet): FileSet {
    const id = JSON.stringify([description, outputs.map((globs) => (pkg ? globs.texts : [globs.texts, globs.bases]))]);
    return this.#sets.getOrInsertComputed(pkg, () => new Map()).getOrInsertComputed(id, make);
  }

  #globsIn({ pkg }: FileScope, texts: readonly string[]): GlobList {
    return this.#files.globs(texts, { dir: (pkg ?? this.#files.context.project).rootPath });
  }

  /** A set that is listed anew for each snapshot. */
  #fromListing(scope: FileScope, list: () => Found[], covers: (abspath: string) => boolean): FileSet {
    const { model } = this.#files;
    const counts = (abspath: string): boolean => !isOutput(scope, abspath) || model.isSource(abspath);
    const takeSnapshot = (): Snapshot => {
      const found = list();
      const dirs = found.filter(({ kind }) => kind === "dir").map(({ abspath }) => abspath);
      const files = found.filter(({ kind }) => kind !== "dir").map(({ abspath }) => abspath);
      return model.ofFiles(files.filter(counts), (abspath) => isOutput(scope, abspath), dirs);
    };
    return new FileSet(takeSnapshot, (abspath) => covers(abspath) && !isOutput(scope, abspath));
  }

  /** Every file of the project that git does not ignore, and every autoloaded one. */
  #listProject(): Found[] {
    const { model, context } = this.#files;
    const { rootPath } = context.project;
    const enters = (dir: string, name: string): boolean =>
      !isInstalledFolder(dir, name) || model.view.tracks(dir, true);
    const reached = context.packages.all().flatMap((pkg) => model.ofPackage(pkg).reached);
    const autoloaded = reached.filter(({ kind }) => kind === "managed").map(({ abspath }) => fileAt(abspath));
    return [dirAt(rootPath), ...walk(rootPath, { view: model.view, enters }), ...autoloaded];
  }

  /** The usual inputs, less those that the negated globs among `globs` remove. */
  usual(scope: FileScope, globs: readonly string[] = []): FileSet {
    const negated = globs.filter(isNegated);
    return this.#once(scope, ["usual", negated], () => {
      const { pkg, outputs } = scope;
      const excluded = negated.length === 0 ? undefined : this.#globsIn(scope, negated);
      const isKept = (abspath: string): boolean => !excluded?.excludes(abspath);
      if (!pkg)
        return this.#fromListing(scope, () => this.#listProject().filter(({ abspath }) => isKept(abspath)), isKept);
      const couldHold = (abspath: string): boolean => isKept(abspath) && !isOutput(scope, abspath);
      return new FileSet(() => this.#files.model.ofPackage(pkg, { outputs, excluded }), couldHold);
    });
  }

  /** What the globs match, as files, links and folders. */
  matches(scope: FileScope, { globs, respectGitignore }: FileChoice): Found[] {
    const { view } = this.#files.model;
    const isWanted = (abspath: string, isDir: boolean): boolean => !respectGitignore || !view.isIgnored(abspath, isDir);
    const enters = (dir: string, name: string): boolean =>
      (name !== "node_modules" || view.tracks(dir, true)) && isWanted(dir, true);
    const found = this.#globsIn(scope, globs).list(enters);
    return found.filter(({ abspath, kind }) => isWanted(abspath, kind === "dir"));
  }

  /** A package's manifests, a lockfile of its own, and the files outside its folder that the matches of its globs lead to. */
  #alwaysCounted({ pkg, outputs }: FileScope, globs: GlobList): Found[] {
    if (!pkg) return [];
    const outside = this.#files.model
      .ofPackage(pkg, { outputs, included: globs })
      .reached.filter(({ abspath, kind }) => kind !== "link" && !isWithin(pkg.rootPath, abspath))
      .map(({ abspath }) => abspath)
      .filter((abspath) => !globs.excludes(abspath));
    const lockfiles = LOCKFILE_NAMES.map((name) => `${pkg.rootPath}/${name}`).filter((file) => statIfExists(file));
    return [pkg.manifestFile, ...(pkg.workspace ? [pkg.workspace.file] : []), ...lockfiles, ...outside].map(fileAt);
  }

  named(scope: FileScope, choice: FileChoice): FileSet {
    return this.#once(scope, ["named", choice.globs, choice.respectGitignore, choice.keepsDefault], () => {
      const globs = this.#globsIn(scope, choice.globs);
      const list = (): Found[] => [
        ...this.matches(scope, choice),
        ...globs.bases.filter((base) => statIfExists(base)?.isDirectory()).map(dirAt),
        ...(choice.keepsDefault ? [] : this.#alwaysCounted(scope, globs)),
      ];
      return this.#fromListing(scope, list, (abspath) => globs.covers(abspath));
    });
  }

  /** The parts of a key for the files that a list of inputs chooses. `outputsUnderGlobs` are left out of what its globs match. */
  partsOf(choice: FileChoice, scope: FileScope, outputsUnderGlobs = () => scope.outputs): Part[] {
    const parts: Part[] = [];
    if (choice.keepsDefault) parts.push(["files", this.usual(scope, choice.globs).current]);
    if (!choice.keepsDefault || !choice.globs.every(isNegated))
      parts.push(["named files", this.named({ ...scope, outputs: outputsUnderGlobs() }, choice).current]);
    return parts;
  }

  /** Some files of a package, and all that they lead to. `part` names the set. */
  importedFrom(scope: FileScope & { pkg: Package }, part: string, listStarts: () => readonly string[]): FileSet {
    const { model } = this.#files;
    const { pkg, outputs } = scope;
    const takeSnapshot = (): Snapshot =>
      model.ofPart?.(pkg, part, listStarts(), { outputs }) ?? model.ofPackage(pkg, { outputs });
    return this.#once(
      scope,
      ["reached", part],
      () => new FileSet(takeSnapshot, (abspath) => !isOutput(scope, abspath)),
    );
  }

  /** The package's files that a list of inputs chooses, with all that they lead to. */
  importers(scope: FileScope & { pkg: Package }, { keepsDefault, globs }: FileChoice): FileSet {
    if (keepsDefault) return this.usual(scope, globs);
    const omissions = { outputs: scope.outputs, included: this.#globsIn(scope, globs) };
    return this.#once(
      scope,
      ["importers", globs],
      () => new FileSet(() => this.#files.model.ofPackage(scope.pkg, omissions)),
    );
  }

  /** The files that a task's command names. Undefined if the inputs service is too old to know them. */
  ofCommand(scope: FileScope, command: TaskCommand, { keepsDefault, globs }: FileChoice): FileSet | undefined {
    const { tasks } = this.#files.model;
    const excluded = globs.some(isNegated) ? this.#globsIn(scope, globs.filter(isNegated)) : undefined;
    const options = { outputs: scope.outputs, excluded, hasOwnFiles: keepsDefault, countsIgnored: true };
    return (
      tasks &&
      new FileSet(
        () => tasks.ofCommand(command, options),
        (abspath) => !isOutput(scope, abspath),
      )
    );
  }

  /** The root's files that define tasks, whole. */
  get taskDefinitions(): FileSet {
    const { model } = this.#files;
    const make = (): FileSet => new FileSet(() => model.ofFiles(model.project.taskKeys?.keys() ?? []));
    return this.#once({ pkg: undefined, outputs: [] }, ["task definitions"], make);
  }

  /** Takes new snapshots of the sets in some packages, and of the project's. Gives the packages in which a set changed. */
  update(packages: Iterable<Package>): Package[] {
    this.project.upToDate();
    // The sets of project tasks reach into every package.
    this.#sets.delete(undefined);
    const changedSetsOf = (pkg: Package): FileSet[] =>
      [...(this.#sets.get(pkg)?.values() ?? [])].filter((set) => set.current !== set.upToDate());
    return [...packages].filter((pkg) => changedSetsOf(pkg).length > 0);
  }
}
