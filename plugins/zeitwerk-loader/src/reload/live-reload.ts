import { dirname, extname } from "node:path";
import {
  type Context,
  displayPath,
  isProjectModule,
  isSourceFile,
  isWithin,
  scannableSource,
  statIfExists,
  syntaxFault,
  transpilerFor,
  tsconfigs,
  type WatchTarget,
  watchTargets,
} from "mrd/plugin";
import { isSkipped } from "../naming/tree.ts";
import { engineOf } from "../runtime/loader.ts";

/** Reloads whenever the loaded packages' code, a module it imports or a config changes. */
export function reloadOnChange({ library, services, packages, project, log }: Context): void {
  const engine = engineOf(library.loader);
  // Kept across reloads: a helper that failed to load is in no cache, and its next save must still count.
  const helpers = new Set<string>();
  /** Adds what the loaded packages import and are compiled under, and gives the project's folders, such as the configs. */
  const readInputs = (): readonly string[] => {
    const model = services.inputs.openSync();
    const loaded = packages.all().filter((pkg) => engine.tree.roots.has(pkg.workdirPath));
    for (const { abspath } of loaded.flatMap((pkg) => model.ofPackage(pkg).reached)) helpers.add(abspath);
    model.close();
    return model.project.pluginPaths;
  };
  const shared = readInputs();
  const broken = new Set<string>();
  const isVisible = (dir: string, path: string): boolean =>
    !path.slice(dir.length).split("/").some(isSkipped) && !path.endsWith("~");

  const targets = (): WatchTarget[] => {
    for (const path of Object.keys(import.meta.require.cache)) {
      if (isProjectModule(path) && path !== Bun.main && path !== project.file && !path.endsWith("/Package.ts"))
        helpers.add(path);
    }
    for (const path of tsconfigs.sources) if (isProjectModule(path) && statIfExists(path)) helpers.add(path);
    const isCode = (path: string): boolean => isSourceFile(path) || extname(path) === "" || helpers.has(path);
    const outside = [...helpers].filter(
      (path) => !engine.tree.rootOf(path) && !shared.some((dir) => isWithin(dir, path)),
    );
    return [
      ...[...engine.tree.roots.keys()].map((dir) => ({
        dir,
        recursive: true,
        accepts: (path: string) => isVisible(dir, path) && isCode(path),
      })),
      ...shared.map((dir) => ({ dir, recursive: true, accepts: (path: string) => isVisible(dir, path) })),
      ...outside.map((file) => ({
        dir: dirname(file),
        recursive: false,
        accepts: (path: string) => helpers.has(path),
      })),
    ];
  };

  watchTargets(targets, async (paths) => {
    // Code that does not parse would only fail on its next use, so the old code stays until it is mended.
    for (const path of new Set([...broken, ...paths.filter(isSourceFile)])) {
      try {
        broken.delete(path);
        if (statIfExists(path)?.isFile()) transpilerFor(path).scan(scannableSource(path));
      } catch (error) {
        broken.add(path);
        log.error(syntaxFault(path, error));
      }
    }
    if (broken.size > 0) return;
    try {
      for (const path of engine.modules()) helpers.add(path);
      await library.loader.reload();
      readInputs();
      log.info(`Reloaded after a change in ${paths.map(displayPath).join(", ")}`);
    } catch (error) {
      log.error(error);
    }
  });
}
