import { dirname } from "node:path";
import { scannableSource, transpilerFor } from "@mrd/host/imports";

/** A loaded module's exports as `import` would show them. */
export function asNamespace(exports: unknown): Record<string, unknown> {
  const object = Object(exports) as Record<string | symbol, unknown>;
  if (object[Symbol.toStringTag] === "Module" || object.__esModule) return object;
  // CommonJS: `module.exports` is the default, unless it was left untouched.
  const isPlain = Object.getPrototypeOf(object) === Object.prototype;
  return isPlain && Object.keys(object).length === 0 ? {} : { ...(isPlain && object), default: exports };
}

/** The export that defines `cname`: that name, in any Unicode form, else the default. */
export function definingExport(names: readonly string[], cname: string): string | undefined {
  return names.find((name) => name === cname || name.normalize() === cname) ?? names.find((name) => name === "default");
}

/** The names of the values that a file exports, without running it. Throws if it does not parse. */
export function exportedNames(file: string, seen = new Set([file])): string[] {
  const source = scannableSource(file);
  const { exports, imports } = transpilerFor(file).scan(source);
  if (exports.length === 0 && /\bmodule\.exports\b|(?<![.\w])exports\.\w+\s*=|^\s*export\s*=/m.test(source))
    return ["default"];
  if (!source.includes("*")) return exports;
  // The scanner does not look through `export *`.
  const starred = [...source.matchAll(/\bexport\s*\*\s*from\s*(["'])(.+?)\1/g)].map((match) => match[2]);
  const passedOn = imports.flatMap(({ path }) => {
    if (!starred.includes(path)) return [];
    const target = Bun.resolveSync(path, dirname(file));
    return seen.has(target) || !target.startsWith("/") ? [] : exportedNames(target, seen.add(target));
  });
  return [...exports, ...passedOn.filter((name) => name !== "default")];
}
