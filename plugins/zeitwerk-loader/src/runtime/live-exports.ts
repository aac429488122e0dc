// Reads the exports of a module that may still be running. Ruby defines a class at its first line, so code that a
// file triggers can already use that class. Here the same holds from the moment that an export is initialised.
import { userFrames, withImports } from "mrd/plugin";

export type Exports = Record<string, unknown>;

export function isModuleObject(value: unknown): value is Exports {
  return Reflect.get(Object(value), Symbol.toStringTag) === "Module";
}

/** A loaded module's exports as `import` would show them. */
export function asNamespace(exports: unknown): Exports {
  const object = Object(exports) as Exports;
  if (object.__esModule || isModuleObject(exports)) return object;
  // CommonJS: `module.exports` is the default, unless it was left untouched.
  const isPlain = Object.getPrototypeOf(object) === Object.prototype;
  return isPlain && Object.keys(object).length === 0 ? {} : { ...(isPlain && object), default: exports };
}

/** Unlike Object.keys, this does not throw at an export that is not initialised. */
export function namesIn(exports: Exports): string[] {
  return Object.getOwnPropertyNames(exports).filter((name) => name !== "__esModule");
}

const PEEK = "mrd:peek";

/**
 * The namespace object of an ES module that is being evaluated. `require` shows such a module as empty, but a module
 * that imports it gets its live bindings. Undefined once it has paused at a top-level await.
 */
export function peekExports(file: string): Exports | undefined {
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

/** Bun does not tell whether a module has ended. It may not have if it, or a file that it imports, is running now. */
export function mayBeRunning(file: string): boolean {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = Number.POSITIVE_INFINITY;
  const frames = userFrames(new Error());
  Error.stackTraceLimit = limit;
  const files = withImports([file]);
  return frames.some((frame) => files.has(frame.file));
}

export const UNINITIALISED = Symbol("uninitialised");

/** The value of an export, or UNINITIALISED if its declaration has not run yet. */
export function readExport(exports: Exports, name: string): unknown {
  try {
    return exports[name];
  } catch (error) {
    if (error instanceof ReferenceError) return UNINITIALISED;
    throw error;
  }
}
