// What `import … from "mrd"` gives in a program that runs without mrd, apart from `configs`. It imports nothing.

export interface ProgramFacts {
  env: string;
  package: string | null;
  order: string[];
}

export function refuse(what: string): never {
  const message = `${what} works only under mrd itself, and this program runs without it\nRun it with \`mrd run\`, or do without ${what}.`;
  throw Object.assign(new Error(message), { name: "MrdError", code: "MRD_NOT_PORTABLE" });
}

/** Stands for an export of which only `members` work. */
export function partial(name: string, members: object = {}): unknown {
  // A bound function can be called and constructed, and has no fixed `prototype` that the traps would have to match.
  return new Proxy(Object.bind(undefined), {
    get: (_, key) =>
      key in members || typeof key === "symbol" || key === "then"
        ? Reflect.get(members, key)
        : refuse(`${name}.${key}`),
    apply: () => refuse(name),
    construct: () => refuse(name),
  });
}

export const asItIs = <T>(definition: T): T => definition;

/** Under mrd/register the constants are loaded on first use, and so can be loaded at once too. A bundle has no loader. */
export function eagerLoad({ force = false } = {}): void {
  const register = Reflect.get(globalThis, Symbol.for("mrd:module")) ?? refuse("Eager loading");
  register.eagerLoad(force ? "forced" : "all");
}

/** The program's packages are initialised before any of its code runs, and no other can be. */
export function initialiser(facts: ProgramFacts): (target?: unknown, options?: unknown) => Promise<ProgramFacts> {
  return async (target, options) => {
    const { env = facts.env, eager } = Object(typeof target === "string" ? options : target);
    if (env !== facts.env) refuse("initPackage() with another `env`");
    if (typeof target === "string" && target !== facts.package) refuse(`initPackage(${JSON.stringify(target)})`);
    if (eager) eagerLoad();
    return facts;
  };
}
