// Reads the exports of a module that may still be running. Ruby defines a class at its first line, so code that a
// file triggers can already use that class. Here the same holds from the moment that an export is initialised.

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
