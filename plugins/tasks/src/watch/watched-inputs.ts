// Watches the inputs of a plan, and says which of them really changed. An event only names a suspect: the answer comes
// from the model of inputs, by comparing a package's hash with the one from before.

import { existsSync } from "node:fs";
import { basename, dirname } from "node:path";
import type { InputModel, Snapshot } from "@mrd/inputs/contract";
import type { Context, Package, Watcher } from "mrd/plugin";
import {
  candidateFiles,
  GlobList,
  isInstalledFolder,
  isWithin,
  kindAt,
  noteWrites,
  PACKAGE_FILE,
  walk,
  withImports,
} from "mrd/plugin";
import type { Run, RunRequest, Step } from "../contract.ts";
import { isRun } from "../plan/steps.ts";
import type { Changes } from "./due-steps.ts";

/** The inputs of one package, or of the project. */
interface InputSet {
  hash: string;
  /** Paths outside the package's folder, or ignored ones, that count or would count if they existed. */
  extra: ReadonlySet<string>;
  /** The globs that its tasks add. */
  declared: readonly GlobList[];
  /** Each file's digest, if files are tracked. */
  digests: ReadonlyMap<string, string> | undefined;
}

/** Several sets of inputs as one. */
function joined(snapshots: readonly Snapshot[]): Snapshot {
  return {
    hash: snapshots.map(({ hash }) => hash).join(""),
    stamp: snapshots.map(({ stamp }) => stamp).join(""),
    reached: snapshots.flatMap(({ reached }) => reached),
    sought: snapshots.flatMap(({ sought }) => sought),
    dirs: () => snapshots.flatMap((each) => each.dirs()),
    files: () => snapshots.flatMap((each) => each.files()),
  };
}

/** The files that came, went or changed. */
function changedFiles({ digests: before }: InputSet, { digests: after }: InputSet): string[] {
  if (!before || !after) return [];
  return [...new Set([...before.keys(), ...after.keys()])].filter((path) => before.get(path) !== after.get(path));
}

export class WatchedInputs {
  readonly tracksFiles: boolean;
  readonly #context: Context;
  readonly #watcher: Watcher;
  /** The files that the command itself writes. */
  readonly #ownFiles: readonly string[];
  #model: InputModel;
  /** By the package's name. */
  readonly #packages = new Map<string, InputSet>();
  #project: InputSet | undefined;
  #projectTasks: readonly Run[] = [];
  /** The `extra` paths of all sets, those of earlier moments included. */
  readonly #extra = new Set<string>();
  readonly #outputs = new Map<Package | undefined, GlobList[]>();
  /** The folders outside every package, in which a new package may appear. */
  #openFolders: ReadonlySet<string> | undefined;
  /** The modules that the Package.ts files import, as of the last time that they could be read. */
  #definitionModules: ReadonlySet<string> | undefined;
  /** Set until the packages have been read without a fault. */
  #mustReadPackages = false;

  constructor(context: Context, watcher: Watcher, { writes = [], tracksFiles = false }: RunRequest) {
    this.tracksFiles = tracksFiles;
    this.#ownFiles = writes;
    this.#context = context;
    this.#watcher = watcher;
    this.#model = context.services.inputs.openSync();
  }

  /** The declared outputs of a package's tasks, or of the project's. */
  #outputsOf(pkg: Package | undefined): GlobList[] {
    const { project, services } = this.#context;
    return this.#outputs.getOrInsertComputed(pkg, () => {
      const definitions = pkg ? services.tasks.definitionsOf(pkg) : services.tasks.projectDefinitions?.();
      return [...(definitions ?? [])].flatMap(([, { cache }]) =>
        typeof cache === "object" && cache.outputs
          ? new GlobList(cache.outputs, pkg?.rootPath ?? project.rootPath, project.rootPath)
          : [],
      );
    });
  }

  #isOutput(path: string): boolean {
    const owner = this.#context.packages.ownerOf(path);
    const lists = [...(owner ? this.#outputsOf(owner) : []), ...this.#outputsOf(undefined)];
    return lists.some((globs) => globs.covers(path)) && !this.#model.isSource(path);
  }

  #sets(): InputSet[] {
    return [...this.#packages.values(), ...(this.#project ? [this.#project] : [])];
  }

  #isEmptyButFor(file: string): boolean {
    return walk(dirname(file)).every(({ abspath }) => abspath.startsWith(file));
  }

  isTracked(path: string): boolean {
    return this.#model.view.tracks(path);
  }

  /** Whether a change at a path could change any input. */
  mayCount(path: string): boolean {
    // The start of the name, since a file is written through a temporary one beside it, in a folder that may be new.
    if (this.#ownFiles.some((file) => path.startsWith(file) || (dirname(file) === path && this.#isEmptyButFor(file))))
      return false;
    if (this.#mustReadPackages) return true;
    if (/\/(?:\.git|\.mrd|node_modules)$/.test(path) || this.#isOutput(path)) return false;
    if (this.#extra.has(path) || !this.#model.view.isIgnored(path, kindAt(path) === "dir")) return true;
    const owner = this.#context.packages.ownerOf(path);
    const mayBeAutoloaded = owner !== undefined && !owner.isInPlace && isWithin(owner.workdirPath, path);
    return mayBeAutoloaded || this.#sets().some(({ declared }) => declared.some((globs) => globs.covers(path)));
  }

  /** Takes a snapshot and watches its folders. That is repeated until none is new, so that no edit falls in between. */
  #observe(
    take: () => Snapshot,
    declared: readonly GlobList[],
    outside: (snapshot: Snapshot) => readonly { abspath: string }[],
  ): InputSet {
    const snapshot = take();
    const named = declared.flatMap((globs) => globs.list((dir, name) => !isInstalledFolder(dir, name)));
    const files = named
      .filter(({ kind, abspath }) => kind !== "dir" && !this.#isOutput(abspath))
      .map(({ abspath }) => abspath);
    const candidates = [
      ...outside(snapshot).map(({ abspath }) => abspath),
      ...snapshot.sought.flatMap((path) => candidateFiles(path)),
      ...files,
    ];
    const extra = new Set(candidates.filter((path) => !path.includes("/node_modules/")));
    const dirs = [
      ...snapshot.dirs(),
      ...[...extra, ...declared.flatMap(({ bases }) => bases)].map((path) => dirname(path)),
      ...named.filter(({ kind }) => kind === "dir").map(({ abspath }) => abspath),
    ];
    for (const path of extra) this.#extra.add(path);
    const added = dirs.filter((dir) => !dir.includes("/node_modules") && this.#watcher.add(dir));
    if (added.length > 0) return this.#observe(take, declared, outside);
    const snapshots = files.length > 0 ? [snapshot, this.#model.ofFiles(files)] : [snapshot];
    const digests = this.tracksFiles
      ? new Map(snapshots.flatMap((each) => each.files()).map(({ abspath, digest }) => [abspath, digest]))
      : undefined;
    return { hash: snapshots.map(({ hash }) => hash).join(""), extra, declared, digests };
  }

  /** Looks at a package again. If its inputs differ from the last look, gives those that are known to. */
  #lookAt(pkg: Package): string[] | undefined {
    const model = this.#model;
    const declared = model.declaredFor(pkg).map(({ globs }) => globs);
    const own = this.#ownFiles.length > 0 ? [new GlobList(this.#ownFiles, "", "")] : [];
    const outputs = [...this.#outputsOf(pkg), ...this.#outputsOf(undefined), ...own];
    const options = { outputs, hasOwnFiles: true, countsIgnored: false };
    const ofCommands = (): Snapshot[] =>
      model.tasks?.commandsIn(pkg).flatMap((command) => model.tasks?.ofCommand(command, options) ?? []) ?? [];
    const set = this.#observe(
      () => joined([model.ofPackage(pkg, { outputs }), ...ofCommands()]),
      declared,
      ({ reached }) => reached,
    );
    const before = this.#packages.get(pkg.name);
    this.#packages.set(pkg.name, set);
    return before !== undefined && before.hash !== set.hash ? changedFiles(before, set) : undefined;
  }

  #lookAtProject(): boolean {
    const model = this.#model;
    const before = this.#project;
    const { globs, shares } = model.project;
    const set = this.#observe(
      () => model.ofProject(),
      [globs],
      (snapshot) => snapshot.files(),
    );
    const lockfile = shares ? [shares.file] : [];
    for (const path of lockfile) this.#extra.add(path);
    this.#project = {
      ...set,
      hash: set.hash + model.ofFiles(lockfile).hash,
      extra: set.extra.union(new Set(lockfile)),
    };
    return before !== undefined && before.hash !== this.#project.hash;
  }

  #watchOpenFolders(): ReadonlySet<string> {
    const { rootPath } = this.#context.project;
    const { view, files } = this.#model;
    const enters = (dir: string, name: string): boolean => name !== "node_modules" && !files.isPackageRoot(dir);
    const dirs = [
      rootPath,
      ...walk(rootPath, { view, enters }).flatMap(({ abspath, kind }) => (kind === "dir" ? abspath : [])),
    ];
    const added = dirs.filter((dir) => this.#watcher.add(dir));
    return added.length > 0 ? this.#watchOpenFolders() : new Set(dirs);
  }

  /** Starts to watch what the steps depend on, where it does not yet. A selected package without a step may gain one. */
  cover(steps: readonly Step[], selected: readonly Package[]): void {
    const { packages } = this.#context;
    this.#projectTasks = steps.filter(isRun).filter(({ pkg }) => !pkg);
    this.#openFolders ??= this.#watchOpenFolders();
    if (!this.#project) this.#lookAtProject();
    const own =
      this.#projectTasks.length > 0
        ? packages.all()
        : [...new Set([...selected, ...steps.flatMap(({ pkg }) => pkg ?? [])])];
    const members = packages.withAllDependencies([...own, ...this.#model.project.packages]);
    for (const pkg of members) if (!this.#packages.has(pkg.name)) this.#lookAt(pkg);
  }

  /** Whether a change at a path may add, remove or redefine packages, or change what git ignores. */
  #isStructural(path: string): boolean {
    if (/^(?:Package\.ts|package\.json|pnpm-workspace\.yaml|\.gitignore)$/.test(basename(path))) return true;
    if (this.#model.files.isPackageRoot(path) || this.#openFolders?.has(path)) return true;
    const holdsManifest = [PACKAGE_FILE, "package.json"].some((name) => existsSync(`${path}/${name}`));
    return holdsManifest || (this.#openFolders?.has(dirname(path)) === true && kindAt(path) === "dir");
  }

  #readPackagesAgain(computed: ReadonlySet<string>): void {
    const { packages, services } = this.#context;
    for (const path of computed) delete import.meta.require.cache[path];
    // New folders are watched before the packages are looked for, and again those of packages that have gone.
    this.#watchOpenFolders();
    packages.refresh();
    const model = services.inputs.openSync();
    this.#model.close();
    this.#model = model;
    this.#outputs.clear();
    this.#openFolders = this.#watchOpenFolders();
  }

  #changedProjectTasks(paths: readonly string[], changedPackages: Changes["files"]): Set<string> {
    const { project, packages } = this.#context;
    const isChanged = (path: string): boolean => {
      const owner = packages.ownerOf(path);
      return !owner || changedPackages.has(owner.name);
    };
    const counts = ({ definition: { cache } }: Run, path: string): boolean => {
      const inputs = typeof cache === "object" ? cache.inputs : undefined;
      const isNarrowed = inputs?.some((text) => text[0] !== "!") && !inputs.includes("$default");
      return !isNarrowed || new GlobList(inputs ?? [], project.rootPath, project.rootPath).covers(path);
    };
    const changed = paths.filter((path) => isWithin(project.rootPath, path) && isChanged(path));
    return new Set(
      this.#projectTasks.filter((run) => changed.some((path) => counts(run, path))).map(({ label }) => label),
    );
  }

  /** Looks at whatever the paths bear on, and gives what has changed since the last look. It throws if the project is broken. */
  changesAfter(paths: readonly string[]): Changes {
    const { packages } = this.#context;
    this.#definitionModules ??= withImports(packages.all().flatMap((pkg) => (pkg.literal ? [] : pkg.manifestFile)));
    const computed = this.#definitionModules;
    const isStructural = this.#mustReadPackages || paths.some((path) => computed.has(path) || this.#isStructural(path));
    this.#mustReadPackages = isStructural;
    if (isStructural) {
      this.#readPackagesAgain(computed);
      this.#definitionModules = undefined;
      this.#mustReadPackages = false;
    }
    noteWrites();

    const isSuspect = ({ extra, declared }: InputSet): boolean =>
      isStructural || paths.some((path) => extra.has(path) || declared.some((globs) => globs.covers(path)));
    const owners = new Set(paths.map((path) => packages.ownerOf(path)));
    const changed = new Map<string, string[]>();
    for (const [name, set] of [...this.#packages]) {
      const pkg = packages.find(name);
      if (!pkg) this.#packages.delete(name);
      if (pkg && !owners.has(pkg) && !isSuspect(set)) continue;
      const files = pkg ? this.#lookAt(pkg) : [];
      if (files) changed.set(name, files);
    }
    const reachesRoot = [...this.#model.project.packages].some(({ name }) => changed.has(name));
    const mayBeProjectWide = owners.has(undefined) || !this.#project || isSuspect(this.#project);
    const isProjectWide = (mayBeProjectWide && this.#lookAtProject()) || reachesRoot;
    return { files: changed, isProjectWide, projectTasks: this.#changedProjectTasks(paths, changed) };
  }

  close(): void {
    this.#model.close();
  }
}
