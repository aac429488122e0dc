function namesOf(value: unknown): string[] {
  const names: string[] = [];
  let object: object | null = value === undefined || value === null ? null : Object(value);
  while (object && object !== Object.prototype && object !== Function.prototype) {
    names.push(...Object.getOwnPropertyNames(object));
    object = Object.getPrototypeOf(object);
  }
  return names;
}

/** Completes the dotted name at the end of `line`. It loads the constants before the last dot, and calls nothing. */
export function complete(line: string): [matches: string[], typed: string] {
  const typed = /[\p{ID_Continue}$.]*$/u.exec(line)?.[0] ?? "";
  const parents = typed.split(".");
  const stem = parents.pop() ?? "";
  try {
    const owner = parents.reduce<unknown>((object, key) => Reflect.get(Object(object), key), globalThis);
    const names = [...new Set(namesOf(owner))].filter((name) => name.startsWith(stem) && !/^\d/.test(name));
    return [names.sort().map((name) => [...parents, name].join(".")), typed];
  } catch {
    // A constant that fails to load says so when the line is run.
    return [[], typed];
  }
}
