import { isBuiltin } from "../naming/builtins.ts";
import { joinCpath } from "../naming/constant.ts";
import { isIdentifier } from "../naming/inflector.ts";
import { namespaces } from "./autoload.ts";

/** An object that has no name => the one that it was given */
const givenNames = new WeakMap<object, string>();
let anonymousCount = 0;

/** The shortest path of capitalised names that leads from `globalThis` to an object. */
function pathFromGlobal(namespace: object): string | undefined {
  // The map grows while it is read, which makes the search breadth first.
  const cpaths = new Map<object, string>([[globalThis, ""]]);
  for (const [holder, cpath] of cpaths) {
    if (holder === namespace) return cpath;
    for (const name of Object.getOwnPropertyNames(holder)) {
      if (!/^\p{Lu}/u.test(name) || (holder === globalThis && isBuiltin(name))) continue;
      // Descriptors, so that no getter loads anything.
      const value: unknown = Object.getOwnPropertyDescriptor(holder, name)?.value;
      if (Object(value) === value) cpaths.getOrInsert(value as object, joinCpath(cpath, name));
    }
  }
  return undefined;
}

/** The cpath of an object: where it can be reached from `globalThis`, else its class name, else "Anonymous1". */
export function cpathOfNamespace(namespace: object): string {
  const cpath = namespaces.get(namespace)?.cpath ?? pathFromGlobal(namespace);
  if (cpath !== undefined) return cpath;
  if (typeof namespace === "function" && isIdentifier(namespace.name)) return namespace.name;
  return givenNames.getOrInsertComputed(namespace, () => `Anonymous${++anonymousCount}`);
}
