// The code that a bundle carries, where plain imports are not enough. It imports nothing, and defines no global.
//
// A deferred file does not run when it is imported. It hands its body to `define`, and the body runs when something
// needs the file, as under the loader. Files are deferred in groups. Once every file of a group has been imported, the
// bodies that are left run too, so that code which knows nothing of this finds every export in place.

interface Deferred {
  body: () => void;
  /** The files to start before it, such as that of its base class. */
  bases: readonly string[];
  state: "waiting" | "running" | "done" | "failed";
  error?: unknown;
}

interface Group {
  /** The files whose import has begun and not ended. */
  importing: Set<string>;
  /** The files that have not been run yet, in the order in which their imports began. */
  waiting: Set<string>;
}

type Getters = Record<string, () => unknown>;

const files = /* @__PURE__ */ new Map<string, Deferred>();
const groups = /* @__PURE__ */ new Map<string, Group>();
/** "Orders.Api" => the object that has its children as properties, once there is one */
const holders = /* @__PURE__ */ new Map<string, Record<string, unknown>>();

function groupNamed(name: string): Group {
  const group = groups.get(name) ?? { importing: new Set(), waiting: new Set() };
  groups.set(name, group);
  return group;
}

/** Called before a file's imports are evaluated. */
export function enter(group: string, file: string): void {
  const { importing, waiting } = groupNamed(group);
  importing.add(file);
  waiting.add(file);
}

/** Called when a file of the group, or an entrypoint that keeps the group waiting, has been evaluated. */
export function leave(group: string, file: string): void {
  const { importing, waiting } = groupNamed(group);
  importing.delete(file);
  if (importing.size > 0) return;
  const run = (each: string): void => {
    if (!waiting.delete(each)) return;
    for (const base of files.get(each)?.bases ?? []) run(base);
    need(each);
  };
  for (const each of [...waiting]) run(each);
}

export function define(group: string, file: string, bases: readonly string[], body: () => void): void {
  files.set(file, { body, bases, state: "waiting" });
  groupNamed(group).waiting.add(file);
  leave(group, file);
}

/** Runs a deferred file, unless it has been started. A file that a test has mocked is unknown here. */
export function need(file: string): void {
  const deferred = files.get(file);
  if (deferred?.state === "failed") throw deferred.error;
  if (deferred?.state !== "waiting") return;
  deferred.state = "running";
  try {
    deferred.body();
    deferred.state = "done";
  } catch (error) {
    deferred.state = "failed";
    deferred.error = error;
    throw error;
  }
}

/** `need`, around a `require` of the file. */
export function needing<T>(file: string, exports: T): T {
  need(file);
  return exports;
}

/** The value of a constant that a deferred file defines. */
export function load<T>(file: string, cpath: string, read: () => T): T {
  need(file);
  const value = read();
  if (value !== undefined || files.get(file)?.state !== "running") return value;
  const message = `${file}: Constants need each other while they load: ${cpath} is used before it is defined`;
  throw Object.assign(new Error(message), { name: "MrdError", code: "MRD_CONSTANT_CYCLE" });
}

/** Puts a namespace's children on its class or object. A member of its own hides a child. */
export function attach<T>(holder: T, cpath: string, children: Getters): T {
  if (!Object.isExtensible(holder)) return holder;
  holders.set(cpath, holder as Record<string, unknown>);
  const shape = { configurable: true, enumerable: true };
  for (const [name, get] of Object.entries(children)) {
    if (Object.getOwnPropertyDescriptor(holder, name)) continue;
    Object.defineProperty(holder, name, {
      ...shape,
      get,
      // A subclass inherits this accessor, and must get a property of its own.
      set(this: object, value: unknown) {
        Object.defineProperty(this, name, { ...shape, writable: true, value });
      },
    });
  }
  return holder;
}

/** The plain object that stands for a folder. */
export function namespace(cpath: string, children: Getters): object {
  return attach(Object.defineProperty({}, Symbol.toStringTag, { value: cpath }), cpath, children);
}

/** A child, from its namespace's object if there is one by now, where something may have replaced it. */
export function child(cpath: string, name: string, read: () => unknown): unknown {
  const holder = holders.get(cpath);
  return holder ? holder[name] : read();
}

/** Gives a class its name back, unless it has a static member of that name. */
export function keepName(type: object, name: string): void {
  const own = Object.getOwnPropertyDescriptor(type, "name");
  if (typeof own?.value === "string" && own.value !== name) Object.defineProperty(type, "name", { value: name });
}
