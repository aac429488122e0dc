// The one answer to "which files does this package depend on?". The cache key, --since, pruning and watching all ask
// here, so they cannot disagree.

import { existsSync } from "node:fs";
import { basename, dirname } from "node:path";
import type { Context, Package } from "mrd/plugin";
import {
  compareText,
  GitView,
  GlobList,
  ImportResolver,
  isBuildState,
  isInstalledFolder,
  isWithin,
  LOCKFILE_NAMES,
  noteWrites,
  PackageFiles,
  SourceStore,
  StampCache,
} from "mrd/plugin";
import { InputCollector } from "./collecting/input-collector.ts";
import type { CollectorTools } from "./collecting/input-set.ts";
import type { ScanResult } from "./collecting/package-scanner.ts";
import { PackageScanner, pathsThatDecide } from "./collecting/package-scanner.ts";
import { FileTaskInputs } from "./commands/task-inputs.ts";
import type { Input, InputModel, Omissions, Snapshot } from "./contract.ts";
import { ProjectInputSources } from "./project-inputs.ts";
import { SnapshotCache } from "./snapshot-cache.ts";

const PROJECT = { name: "project" };

function nameOf({ excluded, included, outputs }: Omissions): string {
  return [excluded, included, ...outputs].map((globs) => globs?.texts.join("\0")).join("\n");
}

export class FileInputModel implements InputModel {
  readonly view: GitView;
  readonly files: PackageFiles;
  readonly project: ProjectInputSources;
  readonly tasks: FileTaskInputs;
  readonly #context: Context;
  readonly #tools: CollectorTools;
  readonly #snapshots: SnapshotCache;
  /** A hash of where the packages are, and of the settings that decide which files they have. */
  readonly #layout: string;
  /** The project's snapshot is asked for after every run. */
  readonly #projectSnapshot = new StampCache<Snapshot>();
  readonly #scanner: PackageScanner;

  /** git starts at once, and runs while the caches are read. */
  static async open(context: Context): Promise<FileInputModel> {
    const view = GitView.of(context.project.rootPath);
    return new FileInputModel(context, FileInputModel.#readCache(context), await view);
  }

  static openSync(context: Context): FileInputModel {
    return new FileInputModel(context, FileInputModel.#readCache(context), GitView.ofSync(context.project.rootPath));
  }

  static #readCache({ project }: Context): SnapshotCache {
    return new SnapshotCache(`${project.stateDir()}/inputs/snapshots`);
  }

  private constructor(context: Context, snapshots: SnapshotCache, view: GitView) {
    const { project, packages } = context;
    const root = project.rootPath;
    const all = packages.all();
    this.view = view;
    this.files = new PackageFiles(all, view);
    this.project = new ProjectInputSources(context);
    this.#context = context;
    const store = new SourceStore(project.stateDir());
    this.#tools = { root, view, files: this.files, store, resolver: new ImportResolver(() => all) };
    this.#snapshots = snapshots;
    this.#scanner = new PackageScanner(context, this, this.#tools);
    this.tasks = new FileTaskInputs(context, this.#tools, this.#scanner);
    const graph = all.map((pkg) => `${pkg.workdirPath} ${pkg.allDependencies} ${pkg.envOnlyDependencies}`);
    this.#layout = Bun.hash(
      JSON.stringify([
        project.config.loader?.ignore,
        this.project.pluginPaths,
        [...this.project.packages].map(({ name }) => name),
        graph,
      ]),
    ).toString(36);
  }

  isSource(abspath: string): boolean {
    const { project, packages } = this.#context;
    if (this.view.tracks(abspath)) return true;
    const owner = packages.ownerOf(abspath);
    if (abspath === owner?.manifestFile || abspath === owner?.workspace?.file || abspath === project.file) return true;
    const folders = [...(owner ? [owner.workdirPath] : []), ...this.project.pluginPaths];
    const isRootFile =
      dirname(abspath) === project.rootPath &&
      ["package.json", "tsconfig.json", ...LOCKFILE_NAMES].includes(basename(abspath));
    return (isRootFile || folders.some((dir) => isWithin(dir, abspath))) && !this.view.isIgnored(abspath);
  }

  #snapshotOf({ rootPath }: Package, variant: string, starts: readonly string[], scan: () => ScanResult): Snapshot {
    const settings = `${this.#layout} ${this.view.stateAbove(rootPath)} ${starts.join("\0")}`;
    return this.#snapshots.of(rootPath, variant, settings, scan);
  }

  ofPackage(pkg: Package, omissions: Omissions = { outputs: [] }): Snapshot {
    return this.#snapshotOf(pkg, nameOf(omissions), [], () => this.#scanner.scanWhole(pkg, omissions));
  }

  ofPart(pkg: Package, part: string, starts: readonly string[], omissions: Omissions): Snapshot {
    const scan = (): ScanResult => this.#scanner.scanFrom(pkg, starts, omissions);
    return this.#snapshotOf(pkg, `${nameOf(omissions)}\n\n${part}`, starts, scan);
  }

  ofProject(): Snapshot {
    const known = this.#projectSnapshot.recall(PROJECT);
    if (known) return known;
    const readAt = Date.now();
    const collector = this.project.collect(this.#tools);
    const snapshot = collector.snapshot(collector.listedDirs);
    // The folders that globalInputs search are not among the paths, so nothing would show a new file there.
    if (this.project.globs.bases.length > 0) return snapshot;
    // A file that appears shows in the stamp of the nearest folder that exists.
    const nearestExisting = (path: string): string => (existsSync(path) ? path : nearestExisting(dirname(path)));
    const paths = [...collector.inputs.keys(), ...collector.listedPaths, ...snapshot.sought.flatMap(pathsThatDecide)];
    this.#projectSnapshot.remember(PROJECT, snapshot, paths.map(nearestExisting), readAt);
    return snapshot;
  }

  ofFiles(
    paths: Iterable<string>,
    mayBeRewritten?: (abspath: string) => boolean,
    dirs: readonly string[] = [],
  ): Snapshot {
    const collector = new InputCollector(this.#tools, { followsImports: false });
    for (const path of paths) if (!isBuildState(path)) collector.add(path, "own", "named");
    return collector.follow().snapshot(dirs, mayBeRewritten);
  }

  declaredFor(pkg: Package): { globs: GlobList; reason: string }[] {
    const { hooks, project } = this.#context;
    const declared = hooks.collectSync("inputs:declared", { pkg }).flat();
    return declared.map(({ globs, reason }) => ({
      globs: new GlobList(globs, pkg.rootPath, project.rootPath),
      reason,
    }));
  }

  list(chosen: readonly Package[]): Input[] {
    const members = [...new Set([...chosen, ...this.project.packages])];
    const declared = members.flatMap((pkg) => this.declaredFor(pkg));
    const named = declared.flatMap(({ globs, reason }) =>
      globs
        .list((dir, name) => !isInstalledFolder(dir, name))
        .flatMap(({ abspath, kind }): Input[] => (kind === "dir" ? [] : [{ abspath, kind: "declared", reason }])),
    );
    const lockfile = this.project.shares?.file;
    const shares: Input[] = lockfile
      ? [{ abspath: lockfile, kind: "lockfile", reason: "its share of the lockfile" }]
      : [];
    const own = members.flatMap((pkg) => this.ofPackage(pkg).files());
    const ofCommands = members.flatMap((pkg) => this.tasks.ofCommandsIn(pkg)).flatMap((snapshot) => snapshot.files());
    const all = [
      ...own.filter(({ kind }) => kind === "own"),
      ...this.ofProject().files(),
      ...own,
      ...ofCommands,
      ...shares,
      ...named,
    ];
    const byPath = new Map<string, Input>();
    for (const input of all) byPath.getOrInsert(input.abspath, input);
    return [...byPath.values()].sort((a, b) => compareText(a.abspath, b.abspath));
  }

  async share(): Promise<void> {}

  lookAhead(): void {}

  forget(): void {
    noteWrites();
  }

  close(): void {
    this.#tools.store.save();
    this.tasks.save();
    this.#snapshots.save((dir) => this.files.isPackageRoot(dir));
    this.view.close();
  }
}
