import type { Context } from "@mrd/core";
import { compileUnderOwnTsconfig, embeddedProgram } from "@mrd/sdk/host";
import { log } from "../output/log.ts";

const KEY = Symbol.for("mrd.module");
const TEST_KEY = Symbol.for("mrd.module.test");
const registry = globalThis as { [KEY]?: object; [TEST_KEY]?: () => object };

/** The exports of "mrd/test". Call it after `shareModule`. */
export function testModule(): object {
  return (registry[TEST_KEY] as () => object)();
}

function serve(specifier: string, exports: () => object): void {
  const load = (): Bun.OnLoadResult => ({ exports: { ...exports() }, loader: "object" });
  Bun.plugin({ name: specifier, setup: (build) => void build.module(specifier, load) });
}

/**
 * Makes "mrd" (which gives `api`), "mrd/plugin" and "mrd/test" resolve in every file, with or without node_modules, and has each
 * file compiled under its own tsconfig. If another copy of mrd got there first, that copy's `api` is returned, so that
 * the process has one state.
 */
export function shareModule<T extends object>(api: T, loadTestApi: () => object): T {
  if (!registry[KEY]) {
    registry[KEY] = api;
    serve("mrd", () => api);
    // Loaded on demand: the bundled plugins are linked to the parts that they use.
    serve("mrd/plugin", () => require("../plugin.ts"));
    registry[TEST_KEY] = loadTestApi;
    serve("mrd/test", testModule);
    if (!embeddedProgram()) compileUnderOwnTsconfig(log.warn);
  }
  return registry[KEY] as T;
}

/** Exports of "mrd" that work without a project, and so come from the bundled loader until a project replaces it. */
const REPLACEABLE = ["Loader", "defaultInflector", "nullInflector"];

/** Gives files that are imported from now on the exports of the project's own plugins too. */
export function extendModule({ plugins, library }: Context): void {
  const api = registry[KEY] ?? {};
  const own = plugins.all.filter((plugin) => !plugins.isBundled(plugin));
  const names = own.flatMap((plugin) => Object.keys(plugin.library ?? {}));
  const added = names.filter((name) => !(name in api) || REPLACEABLE.includes(name));
  if (added.length === 0) return;
  const extended = { ...api, ...Object.fromEntries(added.map((name) => [name, Reflect.get(library, name)])) };
  serve("mrd", () => extended);
}
