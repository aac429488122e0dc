// A tool's config may name another file in a plain string, as `preset: "../../build.preset"` does. That file counts too.

import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { displayPath, fileAt, isWithin, ModuleSyntax, readSource, stringValue } from "mrd/plugin";
import type { InputKind } from "../contract.ts";
import type { InputSet } from "./input-set.ts";

export const NO_PART_OF_THE_PROJECT = /\/(?:node_modules|\.git|\.mrd)(?:\/|$)/;

/** Whether a file is called like `vite.config.ts`, `karma.conf.js` or `.babelrc`. */
export const hasConfigName = (file: string): boolean => /\.conf(?:ig)?\.[^/]+$|\/\.[\w-]+rc(?:\.\w+)?$/.test(file);

function pathsIn(file: string): string[] {
  if (/ignore$/.test(file)) return [];
  const text = readSource(file);
  const strings = /\.ya?ml$/.test(file)
    ? text.split(/[\s"',[\]]+/)
    : new ModuleSyntax(text, file).tokens.flatMap((token) => stringValue(token) ?? []);
  // Jest's <rootDir> is by default the folder of its config.
  return strings
    .map((each) => each.replace(/^<rootDir>/, "."))
    .filter((each) => /^\.\.?\/[^\0]{1,255}$/.test(each))
    .map((path) => resolve(dirname(file), path));
}

/** Adds the files that a config names, and those that they name in turn. `isWanted` is asked about the config's own paths. */
export function addNamedIn(into: InputSet, config: string, kind: InputKind, isWanted = (_: string) => true): void {
  const { root, view } = into.tools;
  for (const path of pathsIn(config).filter(isWanted)) {
    // A folder such as "./dist" is where the tool works, and no config.
    if (!existsSync(path)) into.probedPaths.add(path);
    const file = fileAt(path);
    if (file === undefined || !isWithin(root, file) || NO_PART_OF_THE_PROJECT.test(file.slice(root.length))) continue;
    if (into.inputs.has(file) || view.isIgnored(file)) continue;
    into.add(file, kind, `named in ${displayPath(config)}`);
    if (into.inputs.has(file)) addNamedIn(into, file, kind);
  }
}
