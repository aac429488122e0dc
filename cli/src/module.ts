import type { Context } from "@mrd/core";
import { compileUnderOwnTsconfig } from "@mrd/host/compile/hooks";
import { log } from "./log.ts";

const KEY = Symbol.for("mrd.module");
const registry = globalThis as { [KEY]?: object };

function serve(exports: Record<string, unknown>): void {
  Bun.plugin({ name: "mrd", setup: (build) => void build.module("mrd", () => ({ exports, loader: "object" })) });
}

/**
 * Makes `import "mrd"` give `api` in every file, with or without node_modules, and has each file compiled under its
 * own tsconfig. If another copy of mrd got there first, that copy is returned instead, so that the process has one state.
 */
export function shareModule<T extends object>(api: T): T {
  if (!registry[KEY]) {
    registry[KEY] = api;
    serve({ ...api } as Record<string, unknown>);
    compileUnderOwnTsconfig(log.warn);
  }
  return registry[KEY] as T;
}

/** Gives files that are imported from now on the exports of the project's own plugins too. */
export function extendModule({ plugins, library }: Context): void {
  const api = registry[KEY] ?? {};
  const added = Object.keys(plugins.library).filter((name) => !(name in api));
  if (added.length === 0) return;
  serve({ ...api, ...Object.fromEntries(added.map((name) => [name, Reflect.get(library, name)])) });
}
