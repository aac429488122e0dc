// Lets a namespace's own file reach its children before the loader has the namespace's value to put them on.
// A class tells the loader of itself (see instrument.ts), so these two serve objects, functions and forPackage.

/** A namespace whose own file is still being evaluated. */
export interface LoadingNamespace {
  readonly cname: string;
  readonly children: ReadonlyMap<string, { get(): unknown }>;
  /** Takes a function or class as its value for the time being. */
  defineEarly(value: object): void;
}

/**
 * What the global name gives until the value exists. It reaches the children; any other use needs the real value, and
 * `real` throws the cycle error until there is one. A proxy that was kept goes on working afterwards.
 */
export function namespaceProxy(namespace: LoadingNamespace, real: () => object): object {
  const childOf = (key: string | symbol) => (typeof key === "string" ? namespace.children.get(key) : undefined);
  /** A subclass of the proxy stays itself, as `this` and as `new.target`. */
  const unwrap = <T>(receiver: T): T => (receiver === proxy ? (real() as T) : receiver);
  // A bound function can be called and extended, and has no fixed `prototype` that the traps would have to match.
  const proxy: object = new Proxy(Object.bind(undefined), {
    get: (_, key, receiver) => (childOf(key) ? childOf(key)?.get() : Reflect.get(real(), key, unwrap(receiver))),
    has: (_, key) => childOf(key) !== undefined || Reflect.has(real(), key),
    set: (_, key, value, receiver) => Reflect.set(real(), key, value, unwrap(receiver)),
    defineProperty: (_, key, descriptor) => Reflect.defineProperty(real(), key, descriptor),
    deleteProperty: (_, key) => Reflect.deleteProperty(real(), key),
    ownKeys: () => Reflect.ownKeys(real()),
    getOwnPropertyDescriptor(_, key) {
      const descriptor = Reflect.getOwnPropertyDescriptor(real(), key);
      return descriptor && { ...descriptor, configurable: true };
    },
    apply: (_, self, args) => Reflect.apply(real() as () => unknown, self, args),
    construct: (_, args, newTarget) => Reflect.construct(real() as new () => object, args, unwrap(newTarget)),
  });
  return proxy;
}

/** "Pricing" => the loading namespaces that have such a child */
const borrowers = new Map<string, Set<LoadingNamespace>>();

/**
 * Inside hotel.ts, `Hotel` is the file's own function, and the loader has not seen it. So until the returned function
 * is called, all functions inherit the children's names; only one with the namespace's name gets an answer.
 */
export function lendChildren(namespace: LoadingNamespace): () => void {
  const cnames = [...namespace.children.keys()].filter(
    (cname) => borrowers.has(cname) || !(cname in Function.prototype),
  );
  for (const cname of cnames) {
    const namespaces = (borrowers.get(cname) ?? new Set()).add(namespace);
    borrowers.set(cname, namespaces);
    Object.defineProperty(Function.prototype, cname, {
      configurable: true,
      get(this: { name: string }) {
        const owner = [...namespaces].findLast((other) => other.cname === this.name);
        owner?.defineEarly(this);
        return owner?.children.get(cname)?.get();
      },
      set(this: object, value: unknown) {
        Object.defineProperty(this, cname, { value, configurable: true, enumerable: true, writable: true });
      },
    });
  }
  return () => {
    for (const cname of cnames) {
      const namespaces = borrowers.get(cname);
      if (!namespaces?.delete(namespace) || namespaces.size > 0) continue;
      borrowers.delete(cname);
      Reflect.deleteProperty(Function.prototype, cname);
    }
  };
}
