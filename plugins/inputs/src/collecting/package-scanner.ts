// The rule for a package's inputs: which files are collected, and which paths decide that. It saves nothing.

import { existsSync, type Stats } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Context, Package } from "mrd/plugin";
import {
  candidateFiles,
  fsPath,
  git,
  isBuildState,
  isStyleSheet,
  isTestFile,
  isWithin,
  reachable,
  walk,
} from "mrd/plugin";
import type { InputModel, Omissions, Snapshot } from "../contract.ts";
import { isInFrameworkFolder } from "../generated-files.ts";
import { InputCollector } from "./input-collector.ts";
import type { CollectorTools } from "./input-set.ts";

export interface ScanResult {
  snapshot: Snapshot;
  /** Every file and folder that decides the snapshot. They need not exist. */
  paths: string[];
  /** What was at the path of an input just before it was read. */
  statsOf(path: string): Stats | undefined;
}

/** What a scan has met besides its inputs. */
interface ScanNotes {
  /** The folders in which a new file would count. */
  dirs: Set<string>;
  ignoreFiles: string[];
  /** Those of the folders that have a .git. */
  repositories: Set<string>;
  /** The paths in dependencies that the inputs lead to. */
  pathsInDependencies: Set<string>;
}

/** The index of the repository around a folder, which says what that one tracks. */
function gitIndexOf(dir: string): string {
  if (existsSync(`${dir}/.git/index`)) return `${dir}/.git/index`;
  return resolve(dir, git(dir, ["rev-parse", "--git-path", "index"])?.stdout.trim() || ".git");
}

/** The paths whose stamps show whether a search at `path` would find another file. */
export function pathsThatDecide(path: string): string[] {
  if (!existsSync(dirname(path))) return [dirname(path)];
  return path.endsWith(".json") || isStyleSheet(path) ? [path] : candidateFiles(path);
}

export class PackageScanner {
  readonly #context: Context;
  readonly #model: InputModel;
  readonly #tools: CollectorTools;
  /** A package => it and all that it depends on, near or far */
  readonly #dependencies = new Map<Package, Set<Package>>();

  constructor(context: Context, model: InputModel, tools: CollectorTools) {
    this.#context = context;
    this.#model = model;
    this.#tools = tools;
  }

  /** Whether a file of another package counts for `pkg` anyway, as a file of one of its dependencies. */
  #isInDependency(pkg: Package, abspath: string, importer: string): boolean {
    const { packages } = this.#context;
    const owner = packages.ownerOf(abspath);
    if (!owner || owner === pkg) return false;
    if (pkg.allDependencies.includes(owner.name) || this.#model.project.packages.has(owner)) return true;
    const mayUseEnvDependency = isTestFile(pkg, importer) || importer.endsWith(".json");
    if (mayUseEnvDependency && pkg.envOnlyDependencies.includes(owner.name)) return true;
    const dependenciesOf = (user: Package): Package[] =>
      user.allDependencies.flatMap((name) => packages.find(name) ?? []);
    return this.#dependencies.getOrInsertComputed(pkg, () => reachable([pkg], dependenciesOf)).has(owner);
  }

  /** An empty collector for a package's inputs. It stops at the package's dependencies, and notes where it did. */
  collectorFor(
    pkg: Package,
    { outputs, excluded, included }: Omissions,
    pathsInDependencies?: Set<string>,
  ): InputCollector {
    const model = this.#model;
    return new InputCollector(this.#tools, {
      packageDir: pkg.rootPath,
      isCovered: (abspath, from) => {
        const isInDependency = this.#isInDependency(pkg, abspath, from);
        if (isInDependency) pathsInDependencies?.add(abspath);
        return isInDependency;
      },
      isLeftOut: (abspath) => {
        if (abspath === pkg.manifestFile) return false;
        if (isBuildState(abspath) || excluded?.excludes(abspath)) return true;
        if (included && isWithin(pkg.rootPath, abspath) && !included.covers(abspath)) return true;
        if (isInFrameworkFolder(pkg, abspath)) return model.view.isIgnored(abspath);
        return outputs.some((globs) => globs.covers(abspath)) && !model.isSource(abspath);
      },
    });
  }

  /** Collects the files that `start` adds, and all that they lead to outside the package's dependencies. */
  #scan(pkg: Package, omissions: Omissions, start: (into: InputCollector, notes: ScanNotes) => void): ScanResult {
    const notes: ScanNotes = {
      dirs: new Set(),
      ignoreFiles: [],
      repositories: new Set(),
      pathsInDependencies: new Set(),
    };
    const { dirs, ignoreFiles, repositories, pathsInDependencies } = notes;
    const collector = this.collectorFor(pkg, omissions, pathsInDependencies);
    start(collector, notes);
    const isOutput = (abspath: string): boolean => omissions.outputs.some((globs) => globs.covers(abspath));
    const found = collector.follow().snapshot([...dirs], isOutput);

    // A file that comes or goes in a listed folder shows in that folder's stamp.
    const probedPaths = found.sought.filter((path) => !dirs.has(dirname(path)));
    const paths = [
      ...dirs,
      ...collector.inputs.keys(),
      ...ignoreFiles,
      ...probedPaths.flatMap(pathsThatDecide),
      ...collector.listedPaths,
      ...[...repositories].map(gitIndexOf),
    ];
    const statsOf = (path: string): Stats | undefined => collector.inputs.get(path)?.facts.stats;
    return { snapshot: { ...found, sought: probedPaths, borrowed: [...pathsInDependencies] }, paths, statsOf };
  }

  /** Starts from every file of the package that git does not ignore, and every autoloaded one. */
  scanWhole(pkg: Package, omissions: Omissions): ScanResult {
    const { rootPath, workdirPath } = pkg;
    return this.#scan(pkg, omissions, (collector, { dirs, ignoreFiles, repositories }) => {
      const onRepository = (dir: string): void => void repositories.add(dir);
      const reason = `a file of ${pkg.name}`;
      let hasIgnoredSources = false;
      const onIgnored = (abspath: string): void => {
        // In place, what git ignores is no constant.
        hasIgnoredSources ||= !pkg.isInPlace && isWithin(workdirPath, abspath);
        if (abspath.endsWith("/.gitignore")) ignoreFiles.push(abspath);
      };
      dirs.add(rootPath);
      for (const { abspath, kind } of this.#model.files.entriesOf(pkg, { onIgnored, onRepository })) {
        if (kind === "dir") dirs.add(abspath);
        else collector.add(abspath, "own", reason);
        if (abspath.endsWith("/.gitignore")) ignoreFiles.push(abspath);
      }
      collector.add(pkg.manifestFile, "own", reason);
      if (!hasIgnoredSources) return;
      for (const file of this.#context.services.constants.managedFiles(pkg))
        collector.add(file, "managed", "ignored by git, but autoloaded");
      for (const { abspath, kind } of walk(workdirPath, { enters: (_, name) => name !== "node_modules", onRepository }))
        if (kind === "dir") dirs.add(abspath);
      if (existsSync(workdirPath)) dirs.add(workdirPath);
    });
  }

  /** Starts from some files and folders of the package. */
  scanFrom(pkg: Package, starts: readonly string[], omissions: Omissions): ScanResult {
    return this.#scan(pkg, omissions, (collector, { dirs, repositories }) => {
      for (const path of starts) collector.addPath(path, "own", `a file of ${pkg.name}`, this.#model.view);
      for (const { abspath } of collector.follow().inputs.values())
        if (isWithin(pkg.rootPath, abspath)) dirs.add(dirname(abspath));
      for (const dir of dirs) if (existsSync(fsPath(`${dir}/.git`))) repositories.add(dir);
    });
  }
}
