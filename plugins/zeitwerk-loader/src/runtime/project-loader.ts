import type { Context, Package, SourceLoader } from "mrd/plugin";
import { applyConfig, rootOf } from "../config.ts";
import type * as contract from "../contract.ts";
import { engineOf, Loader } from "./loader.ts";

/** The packages that have been added to the project's loader, in load order. */
const members: Package[] = [];

export function createProjectLoader({ project, hooks, log }: Context): Loader {
  const loader = new Loader();
  const engine = engineOf(loader);
  loader.tag = "project";
  applyConfig(engine.tree, project);
  if (project.config.loader?.reloading) loader.enableReloading();
  if (log.verbose) loader.logger = log.debug;
  engine.afterUnload = () => hooks.eachSync("loader:unload", { loader });
  engine.afterReload = async () => {
    for (const pkg of members) if (pkg.hasEntrypoint) await engine.importFile(pkg.entrypointFile);
    engine.loadEagerFiles(members.map((pkg) => pkg.workdirPath));
  };
  return loader;
}

export function asSourceLoader(loader: contract.Loader, project: contract.ProjectRules): SourceLoader {
  const engine = engineOf(loader);
  return {
    add(packages) {
      for (const pkg of packages) if (!engine.tree.roots.has(pkg.workdirPath)) members.push(pkg);
      engine.addRoots(packages.map((pkg) => rootOf(pkg, project)));
      loader.setup();
    },
    importEntrypoint: (pkg) => engine.importFile(pkg.entrypointFile),
    eagerLoad: () => loader.eagerLoad(),
    loadEagerFiles: (packages) => engine.loadEagerFiles(packages.map((pkg) => pkg.workdirPath)),
  };
}
