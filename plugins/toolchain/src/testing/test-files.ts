// Which files are tests, and which of those no package runs.

import { existsSync } from "node:fs";
import { basename, dirname } from "node:path";
import type { Found, GitView, Package, PackageFiles } from "mrd/plugin";
import { displayPath, isRunByBunTest, kindAt, PROJECT_FILE, shortList, walk } from "mrd/plugin";

const isTest = ({ abspath, kind }: Found): boolean => kind !== "dir" && isRunByBunTest(abspath);
const isOwnProject = (dir: string): boolean => existsSync(`${dir}/${PROJECT_FILE}`);

export interface TestFiles {
  /** The files that bun test runs. */
  run: string[];
  /** Those in hidden folders, where bun test does not look. */
  hidden: string[];
  /** The folders that hold another project or package. */
  foreign: string[];
  /** The folders that git ignores, such as a build's output. */
  ignored: string[];
}

export function testFilesOf(pkg: Package, files: PackageFiles): TestFiles {
  const found: TestFiles = { run: [], hidden: [], foreign: [], ignored: [] };
  const enters = (dir: string, name: string): boolean => {
    if (isOwnProject(dir)) found.foreign.push(dir);
    return name !== "node_modules" && !isOwnProject(dir);
  };
  const ignoredFiles: Found[] = [];
  const onIgnored = (abspath: string): void => {
    if (kindAt(abspath) === "dir") found.ignored.push(abspath);
    else ignoredFiles.push({ abspath, kind: "file" });
  };
  for (const { abspath } of [...files.entriesOf(pkg, { enters, onIgnored }), ...ignoredFiles].filter(isTest)) {
    const isHidden = /\/\./.test(dirname(abspath).slice(pkg.rootPath.length));
    found[isHidden ? "hidden" : "run"].push(abspath);
  }
  return found;
}

/** The test files in a folder that git ignores. */
export function testFilesIn(dir: string): string[] {
  if (basename(dir)[0] === ".") return [];
  return walk(dir, { enters: (_, name) => name !== "node_modules" && name[0] !== "." })
    .filter(isTest)
    .map(({ abspath }) => abspath);
}

export function testFilesOutsidePackages(rootPath: string, files: PackageFiles, view: GitView): string[] {
  if (files.isPackageRoot(rootPath)) return [];
  const enters = (dir: string, name: string): boolean =>
    name !== "node_modules" && !files.isPackageRoot(dir) && !isOwnProject(dir);
  return walk(rootPath, { view, enters })
    .filter(isTest)
    .map(({ abspath }) => abspath);
}

/** "a.test.ts, b.test.ts and 7 more". */
export function listOf(paths: readonly string[], most = 20): string {
  return shortList(paths.map(displayPath), most);
}
