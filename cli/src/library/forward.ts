/** A proxy for an object that can be made only once the project has been read, because a plugin may replace it. */
export function forwardTo<T extends object>(real: () => T): T {
  // console.log looks at a proxy's target, not through its traps.
  const target = { [Symbol.for("nodejs.util.inspect.custom")]: real };
  return new Proxy(target, {
    get(_, key) {
      const object = real();
      const value: unknown = Reflect.get(object, key);
      const isMethod = typeof value === "function" && key !== "constructor" && !Object.hasOwn(object, key);
      return isMethod ? value.bind(object) : value;
    },
    set: (_, key, value) => Reflect.set(real(), key, value),
    has: (_, key) => Reflect.has(real(), key),
    ownKeys: () => Reflect.ownKeys(real()),
    getOwnPropertyDescriptor: (_, key) => Reflect.getOwnPropertyDescriptor(real(), key),
    getPrototypeOf: () => Reflect.getPrototypeOf(real()),
    defineProperty: (_, key, descriptor) => Reflect.defineProperty(real(), key, descriptor),
    deleteProperty: (_, key) => Reflect.deleteProperty(real(), key),
  }) as T;
}
