import { importsOf, userFrames } from "mrd/plugin";
import type { ModuleHost } from "../contract.ts";
import type { Exports } from "./live-exports.ts";

const PEEK = "mrd:peek";

/**
 * The namespace object of an ES module that is being evaluated. `require` shows such a module as empty, but a module
 * that imports it gets its live bindings. Undefined once it has paused at a top-level await.
 */
function peek(file: string): Exports | undefined {
  const contents = `import * as live from ${JSON.stringify(file)}; export { live };`;
  Bun.plugin({ name: PEEK, setup: (build) => void build.module(PEEK, () => ({ contents, loader: "js" })) });
  try {
    delete import.meta.require.cache[PEEK];
    return import.meta.require(PEEK).live;
  } catch {
    // Whoever is loading the file gets its error too, and reports it.
    return undefined;
  } finally {
    delete import.meta.require.cache[PEEK];
  }
}

/** Bun does not tell whether a module has ended, so the stack must. */
function runningFiles(): Set<string> {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = Number.POSITIVE_INFINITY;
  const frames = userFrames(new Error());
  Error.stackTraceLimit = limit;
  return new Set(frames.map(({ file }) => file));
}

export const bunHost: ModuleHost = {
  require: (file) => import.meta.require(file),
  import: (file) => import(file),
  peek,
  hasEvaluated: (file) => file in import.meta.require.cache,
  forget: (file) => void delete import.meta.require.cache[file],
  runningFiles,
  importsOf,
};
