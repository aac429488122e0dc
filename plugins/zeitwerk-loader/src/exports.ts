import { dirname } from "node:path";
import { userFrames } from "@mrd/core";
import { scannableSource, transpilerFor, withImports } from "@mrd/host/imports";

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
  if (exports.length === 0 && /\bmodule\.exports\b|(?<![.\w])exports\.\w+\s*=|(?:^|[;}])\s*export\s*=/m.test(source)) {
    const assigned = [...source.matchAll(/\bexports\.([\w$]+)\s*=/g)].map((match) => match[1] as string);
    const listed = /\bmodule\.exports\s*=\s*\{([\w$\s,]*)\}/.exec(source)?.[1]?.match(/[\w$]+/g) ?? [];
    return [...assigned, ...listed, "default"];
  }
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

export const UNFINISHED = Symbol("unfinished");

/** Bun does not tell whether a module has ended. It may not have if it, or a file that it imports, is running now. */
function mayBeRunning(file: string): boolean {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = Number.POSITIVE_INFINITY;
  const frames = userFrames(new Error());
  Error.stackTraceLimit = limit;
  const files = withImports([file]);
  return frames.some((frame) => files.has(frame.file));
}

/** Whether a file that has given no exports so far is going to define `cname`. */
export function awaitsExport(file: string, cname: string): boolean {
  return definingExport(exportedNames(file), cname) !== undefined && mayBeRunning(file);
}

/** A file that an ordinary `import` is still evaluating has exports that are not initialised yet. */
export function readExport(module: Record<string, unknown>, name: string, file: string): unknown {
  try {
    const value = module[name];
    return value === undefined && mayBeRunning(file) ? UNFINISHED : value;
  } catch (error) {
    if (error instanceof ReferenceError) return UNFINISHED;
    throw error;
  }
}
