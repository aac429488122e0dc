import type { Entry } from "../contract.ts";
import { type Exports, readExport } from "./live-exports.ts";

/** The plain object that stands for a folder. */
export function newNamespace(cpath: string): object {
  return Object.defineProperty({}, Symbol.toStringTag, { value: cpath });
}

/** Puts some exports of `file` on a namespace that has children too, which a module's own object cannot take. */
export function joinExports(namespace: object, exports: Exports, names: readonly string[], file: Entry): void {
  for (const name of names) {
    const shape = { configurable: true, enumerable: true };
    const assign = (value: unknown): boolean =>
      Reflect.defineProperty(namespace, name, { ...shape, writable: true, value });
    const value = readExport(exports, name);
    // A function is a plain property, as spyOn needs. Anything else may change, and is read anew each time.
    if (typeof value === "function" && !file.tree.scanner.mayChange(file.abspath, name, true)) assign(value);
    else Reflect.defineProperty(namespace, name, { ...shape, get: () => exports[name], set: assign });
  }
}
