// Finds the files that may run where their package's constants do not exist: in a tool's config, in a script outside the
// packages, or for a package that imports theirs without depending on it.

import { basename, dirname } from "node:path";
import { isTestFile, type Package, reachable } from "mrd/plugin";
import type { Targets } from "../reading/targets.ts";
import type { Modules } from "./modules.ts";

const CONFIG_NAME = /\.(?:config|conf|workspace)(?:\.[\w-]+)+$|^(?:[Gg]ulp|[Gg]runt|knex)file\./;
const TEST_FOLDER = /\/(?:tests?|spec|e2e|__tests__|__mocks__)\//;

export function filesWithoutMrd(targets: Targets, modules: Modules, files: readonly string[]): Set<string> {
  const { packages, project } = targets.context;
  const isToolConfig = (pkg: Package, file: string): boolean =>
    !targets.whole.constantAt(file) &&
    ((dirname(file) === pkg.rootPath && CONFIG_NAME.test(basename(file))) || file.includes("/.", pkg.rootPath.length));
  const starts = files.flatMap((file) => {
    const pkg = packages.ownerOf(file);
    if (pkg && isToolConfig(pkg, file)) return file;
    // A test runner at the project's root has every package.
    if (!pkg) return isTestFile(undefined, file) || TEST_FOLDER.test(file.slice(project.rootPath.length)) ? [] : file;
    const loaded = targets.visibleFrom(pkg);
    return modules.loadedBy(file).filter((imported) => !loaded.has(packages.ownerOf(imported) ?? pkg));
  });
  return reachable(starts, (file) => modules.loadedBy(file));
}
