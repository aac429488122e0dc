// Lists the files that `eject` and `constants adopt` may edit.

import { basename } from "node:path";
import type { Context, Found, GitView, Package } from "mrd/plugin";
import {
  isComponentFile,
  isScript,
  isSourceFile,
  PackageFiles,
  PROJECT_FILE,
  realPath,
  statIfExists,
  walk,
  withImports,
} from "mrd/plugin";
import { isCopy } from "../copy/copy-folder.ts";

export const isEntered = (dir: string, name: string): boolean =>
  name !== "node_modules" && name !== ".yarn" && !isCopy(dir);

export class RewritableFiles {
  readonly #context: Context;
  readonly #view: GitView;
  readonly #packageFiles: PackageFiles;
  /** The definition files and what they import. Only mrd runs these. */
  readonly #definitions: ReadonlySet<string>;

  constructor(context: Context, view: GitView) {
    const all = context.packages.all();
    this.#context = context;
    this.#view = view;
    this.#packageFiles = new PackageFiles(all, view);
    const manifests = all.map(({ manifestFile }) => manifestFile);
    this.#definitions = withImports([`${context.project.rootPath}/${PROJECT_FILE}`, ...manifests]);
  }

  /** The code among `found`, without that of another project, such as a fixture. */
  #codeAmong(found: readonly Found[]): string[] {
    const paths = found.filter(({ kind }) => kind !== "dir").map(({ abspath }) => abspath);
    const nestedProjects = paths
      .filter((path) => basename(path) === PROJECT_FILE && !this.#definitions.has(path))
      .map((path) => path.slice(0, -PROJECT_FILE.length));
    return paths
      .filter((path) => !this.#definitions.has(path) && !nestedProjects.some((dir) => path.startsWith(dir)))
      .filter((path) => path.isWellFormed() && (isSourceFile(path) || isComponentFile(path) || isScript(path)))
      .filter((path) => statIfExists(path)?.isFile());
  }

  /** A package's code that git does not ignore, and every file of it that is autoloaded. */
  of(pkg: Package): string[] {
    const found = this.#packageFiles.of(pkg, isEntered);
    return [...this.#codeAmong(found), ...this.#context.services.constants.managedFiles(pkg)].map(realPath);
  }

  outsidePackages(): string[] {
    const { rootPath } = this.#context.project;
    if (this.#packageFiles.isPackageRoot(rootPath)) return [];
    const enters = (dir: string, name: string): boolean =>
      isEntered(dir, name) && !this.#packageFiles.isPackageRoot(dir);
    return this.#codeAmong(walk(rootPath, { view: this.#view, enters })).map(realPath);
  }
}
