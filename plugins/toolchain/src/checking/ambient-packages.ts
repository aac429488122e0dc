// Any file can add to the types that all code sees, with `declare global` for one. So a check of a few packages must know
// which others do. The answer for each package is saved with the stamps of its folders and TypeScript files.

import type { Context, Package } from "mrd/plugin";
import { ModuleSyntax, PackageFiles, readSource, StampCache, statIfExists } from "mrd/plugin";

function isAmbient(file: string): boolean {
  const source = statIfExists(file)?.isFile() ? readSource(file) : "";
  return source.includes("<reference") || new ModuleSyntax(source, file).isAmbient;
}

export function ambientPackages({ project, packages }: Context): Package[] {
  const files = new PackageFiles(packages.all());
  const saved = new StampCache<boolean>(`${project.stateDir()}/ambient-packages`, "ambient-1");
  // A package that comes or goes takes files from the one around it, or leaves them to it.
  const settings = Bun.hash(
    packages
      .all()
      .map(({ path }) => path)
      .join("\0"),
  ).toString(36);
  const hasAmbientFile = (pkg: Package): boolean => {
    const key = { name: pkg.path, dir: pkg.rootPath, settings };
    const known = saved.recall(key);
    if (known !== undefined) return known;
    const readAt = Date.now();
    const found = files.entriesOf(pkg, { enters: (_, name) => name !== "node_modules" });
    const dirs = found.filter(({ kind }) => kind === "dir").map(({ abspath }) => abspath);
    const sources = found.map(({ abspath }) => abspath).filter((path) => /\.[cm]?tsx?$/.test(path));
    const answer = sources.some(isAmbient);
    saved.remember(key, answer, [pkg.rootPath, ...dirs, ...sources], readAt);
    return answer;
  };
  const ambient = packages.all().filter(hasAmbientFile);
  saved.save();
  return ambient;
}
