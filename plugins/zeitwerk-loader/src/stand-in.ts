/** The children of a namespace whose own file is still being evaluated. */
export interface Unfinished {
  readonly cname: string;
  readonly children: ReadonlyMap<string, { get(): unknown }>;
}

/**
 * What the global name gives meanwhile. It reaches the children; any other use needs the real value, and `real`
 * throws the cycle error until there is one. A stand-in that was kept goes on working afterwards.
 */
export function standIn(namespace: Unfinished, real: () => object): object {
  const childOf = (key: string | symbol) => (typeof key === "string" ? namespace.children.get(key) : undefined);
  // A bound function can be called and extended, and has no fixed `prototype` that the traps would have to match.
  return new Proxy(Object.bind(undefined), {
    get: (_, key) => (childOf(key) ? childOf(key)?.get() : Reflect.get(real(), key)),
    has: (_, key) => childOf(key) !== undefined || Reflect.has(real(), key),
    set: (_, key, value) => Reflect.set(real(), key, value),
    defineProperty: (_, key, descriptor) => Reflect.defineProperty(real(), key, descriptor),
    ownKeys: () => Reflect.ownKeys(real()),
    getOwnPropertyDescriptor(_, key) {
      const descriptor = Reflect.getOwnPropertyDescriptor(real(), key);
      return descriptor && { ...descriptor, configurable: true };
    },
    apply: (_, self, args) => Reflect.apply(real() as () => unknown, self, args),
    construct: (_, args) => Reflect.construct(real() as new () => object, args),
  });
}

/** "Pricing" => the unfinished namespaces that have such a child */
const borrowers = new Map<string, Set<Unfinished>>();

/**
 * Inside hotel.ts, `Hotel` is the class itself, and its static fields run before the loader can hang anything on
 * it. So until the returned function is called, functions inherit the children's names; only a class with the
 * namespace's name gets an answer.
 */
export function lendChildren(namespace: Unfinished): () => void {
  const cnames = [...namespace.children.keys()].filter(
    (cname) => borrowers.has(cname) || !(cname in Function.prototype),
  );
  for (const cname of cnames) {
    const namespaces = borrowers.getOrInsert(cname, new Set()).add(namespace);
    Object.defineProperty(Function.prototype, cname, {
      configurable: true,
      get(this: { name: string }) {
        return [...namespaces]
          .findLast((other) => other.cname === this.name)
          ?.children.get(cname)
          ?.get();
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
