import { HookBus } from "./hooks.ts";
import { createInitPackage } from "./init.ts";
import { packageKeys } from "./package.ts";
import { Packages } from "./packages.ts";
import type { Context, Library, Logger, Plugin } from "./plugin.ts";
import { Plugins } from "./plugins.ts";
import { Project } from "./project.ts";
import { scanPackages } from "./scan.ts";
import { schema } from "./schema.ts";

function createLibrary(getContext: () => Context): Library {
  const made = new Map<string, unknown>();
  const get = (_: object, key: string | symbol): unknown => {
    if (typeof key === "symbol" || key === "then") return undefined;
    if (!made.has(key)) {
      const context = getContext();
      context.project.load();
      made.set(key, context.plugins.library[key]?.(context));
    }
    return made.get(key);
  };
  return new Proxy({}, { get }) as Library;
}

/** Wires the core together. Nothing is read until it is asked for. */
export function createContext(bundled: readonly Plugin[], log: Logger): Context {
  const getContext = (): Context => context;
  const hooks = new HookBus(getContext);
  const plugins = new Plugins(bundled, hooks);
  const project = new Project(plugins);
  const packages = new Packages(getContext, () => {
    project.load();
    return scanPackages(project, schema.object(plugins.keys("packageKeys", packageKeys), ["name"]));
  });
  const library = createLibrary(getContext);
  const context: Context = {
    project,
    packages,
    plugins,
    hooks,
    library,
    log,
    initPackage: createInitPackage(getContext),
  };
  return context;
}
