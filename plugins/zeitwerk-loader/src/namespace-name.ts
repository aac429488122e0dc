import { namespaces } from "./autoload.ts";
import { isBuiltin } from "./builtins.ts";
import { joinCpath } from "./expected.ts";

const MAX_DEPTH = 4;

/** The cpath of an object: where it can be reached from `globalThis`, else its class name, else none. */
export function cpathOfNamespace(namespace: object): string {
  const known = namespaces.get(namespace);
  if (known || namespace === globalThis) return known?.cpath ?? "";
  let level: [string, object][] = [["", globalThis]];
  for (let depth = 0; depth < MAX_DEPTH; depth++) {
    level = level.flatMap(([cpath, holder]) =>
      Object.getOwnPropertyNames(holder).flatMap((name): [string, object][] => {
        if (!/^\p{Lu}/u.test(name) || (depth === 0 && isBuiltin(name))) return [];
        // Descriptors, so that no getter loads anything.
        const value: unknown = Object.getOwnPropertyDescriptor(holder, name)?.value;
        return Object(value) === value ? [[joinCpath(cpath, name), value as object]] : [];
      }),
    );
    const found = level.find(([, value]) => value === namespace);
    if (found) return found[0];
  }
  return typeof namespace === "function" ? namespace.name : "";
}
