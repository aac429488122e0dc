// Finds the files that may run where their package's constants do not exist: in a tool's config, in a script outside the
// packages, or for a package that imports theirs without depending on it.

import { basename, dirname } from "node:path";
import { displayPath, isTestFile, type Package } from "mrd/plugin";
import type { Targets } from "../reading/targets.ts";
import type { Modules } from "./modules.ts";

const CONFIG_NAME = /\.(?:config|conf|workspace)(?:\.[\w-]+)+$|^(?:[Gg]ulp|[Gg]runt|knex)file\./;
const TEST_FOLDER = /\/(?:tests?|spec|e2e|__tests__|__mocks__)\//;

/** A file => what to do about it, if that is a missing dependency */
export function filesWithoutMrd(
  targets: Targets,
  modules: Modules,
  files: readonly string[],
): Map<string, string | undefined> {
  const { packages, project } = targets.context;
  const isToolConfig = (pkg: Package, file: string): boolean =>
    !targets.whole.constantAt(file) &&
    ((dirname(file) === pkg.rootPath && CONFIG_NAME.test(basename(file))) || file.includes("/.", pkg.rootPath.length));
  const starts = files.flatMap((file): [string, string | undefined][] => {
    const pkg = packages.ownerOf(file);
    // A test runner at the project's root has every package.
    const isTest = isTestFile(undefined, file) || TEST_FOLDER.test(file.slice(project.rootPath.length));
    if (pkg ? isToolConfig(pkg, file) : !isTest) return [[file, undefined]];
    return (pkg ? modules.loadedBy(file) : []).flatMap((imported): [string, string][] => {
      const owner = packages.ownerOf(imported);
      const remedy = `Make "${pkg?.name}" depend on "${owner?.name}", or stop importing it, as in ${displayPath(file)}`;
      return pkg && owner && !targets.visibleFrom(pkg).has(owner) ? [[imported, remedy]] : [];
    });
  });
  const found = new Map(starts);
  for (const [file, remedy] of found)
    for (const imported of modules.loadedBy(file)) found.getOrInsert(imported, remedy);
  return found;
}
