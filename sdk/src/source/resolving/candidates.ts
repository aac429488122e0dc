// The files that a path in an import may stand for. These are the only lists of endings.

import { existsSync } from "node:fs";
import { basename, dirname, extname } from "node:path";
import { statIfExists } from "@mrd/core";
import { isDeclarationFile, isStyleSheet, SOURCE_ENDINGS } from "../file-kinds.ts";

const ENDINGS = ["", ...SOURCE_ENDINGS, ".d.ts", ".json"];

/** The files that tsc reads in place of a file: `rate.d.ts` or `rate.ts` for `rate.js`. They need not exist. */
export function typeFilesOf(file: string): string[] {
  const ending = extname(file);
  const stem = file.slice(0, file.length - ending.length);
  const [, module] = /^\.([cm]?)jsx?$/.exec(ending) ?? [];
  if (module !== undefined) return [`${stem}.d.${module}ts`, `${stem}.${module}ts`, ...(module ? [] : [`${stem}.tsx`])];
  // As `allowArbitraryExtensions` has it, and as the generators of types for CSS modules do.
  return ending === "" || SOURCE_ENDINGS.includes(ending) ? [] : [`${stem}.d${ending}.ts`, `${file}.d.ts`];
}

/** The files that an import of `path` could give, in the order in which they are tried. */
export function candidateFiles(path: string): string[] {
  const bases = new Set([path, path.replace(/\.[cm]?jsx?$/, ""), `${path}/index`]);
  const candidates = [...bases].flatMap((base) => ENDINGS.map((ending) => base + ending));
  return [...new Set([...candidates, ...typeFilesOf(path).filter(isDeclarationFile)])];
}

/** The same for a style sheet's `@import` or `@use`. Sass also tries a "partial", whose name starts with "_". */
export function candidateStyles(path: string): string[] {
  const withPartial = (each: string): string[] => [each, `${dirname(each)}/_${basename(each)}`];
  if (isStyleSheet(path)) return /\.s[ac]ss$/.test(path) ? withPartial(path) : [path];
  const ofSass = [path, `${path}/index`].flatMap((base) => [`${base}.scss`, `${base}.sass`]).flatMap(withPartial);
  return [path, ...ofSass, `${path}.css`, `${path}.less`, `${path}.styl`];
}

/** The first of the candidates for `path` that is a file. */
export function fileAt(path: string, candidatesOf = candidateFiles): string | undefined {
  // Asking whether it exists is quicker than a stat that fails.
  return candidatesOf(path).find((candidate) => existsSync(candidate) && statIfExists(candidate)?.isFile());
}
