// Writes a specifier anew, after its file or the file that it names has moved. It keeps its form where it can.

import { basename, dirname, relative, resolve } from "node:path";
import { isWithin, npmNameOf, packageJsonIn, tsconfigs } from "mrd/plugin";
import { withoutExtension } from "../reading/paths.ts";
import type { UseIndex } from "../uses/use-index.ts";
import type { FileMoves } from "./file-moves.ts";

const isIndex = (path: string): boolean => withoutExtension(basename(path)) === "index";

/** The path of `moved` as `specifier` would spell it: with the file's own ending, with ".js", without one, or as a folder. */
function spelt(specifier: string, target: string, moved: string): string {
  const name = basename(specifier);
  if (name === basename(target)) return moved;
  if (/\.[cm]?jsx?$/.test(name)) return moved.replace(/\.([cm]?)tsx?$/, ".$1js");
  return isIndex(moved) && name !== "index" ? dirname(moved) : withoutExtension(moved);
}

function asRelative(importer: string, path: string): string {
  const steps = relative(dirname(importer), path);
  return steps === "" ? "." : /^\.\.(?:\/|$)/.test(steps) ? steps : `./${steps}`;
}

/** The specifiers that a tsconfig's `paths` or `baseUrl` turn into `path`, shortest first. */
function aliasesOf(path: string, importer: string): string[] {
  const tsconfig = tsconfigs.governing(importer);
  if (!tsconfig) return [];
  const patterns = [
    ...Object.keys(tsconfig.options.paths ?? {}),
    ...(tsconfig.options.baseUrl === undefined ? [] : ["*"]),
  ];
  const candidates = patterns.flatMap((pattern) =>
    tsconfig.aliases(pattern).flatMap((template) => {
      const [start = "", end] = template.split("*");
      return end === "" && path.startsWith(start) ? pattern.replace("*", () => path.slice(start.length)) : [];
    }),
  );
  return candidates.filter((each) => tsconfig.aliases(each).includes(path)).sort((a, b) => a.length - b.length);
}

export function respell(index: UseIndex, moves: FileMoves, written: string, importer: string): string {
  const [, specifier = "", query = ""] = /^(.*?)((?:\?.*)?)$/s.exec(written) ?? [];
  const target = index.resolve(specifier, importer);
  const [newImporter, moved] = [moves.pathOf(importer), target === undefined ? undefined : moves.pathOf(target)];
  if (/^\.\.?(?:\/|$)/.test(specifier)) {
    const path = resolve(dirname(importer), specifier);
    const newPath =
      target === undefined || moved === undefined || moved === target
        ? moves.pathOf(path)
        : spelt(specifier, target, moved);
    const keepsPlace = resolve(dirname(newImporter), specifier) === newPath;
    return keepsPlace ? written : asRelative(newImporter, newPath) + (specifier.endsWith("/") ? "/" : "") + query;
  }
  if (
    target === undefined ||
    moved === undefined ||
    (moved === target && index.resolve(specifier, newImporter) === target)
  )
    return written;
  const path = spelt(specifier, target, moved);
  const { rootPath = "", workspace } = index.context.packages.ownerOf(moved) ?? {};
  const name = npmNameOf(specifier);
  const isOpenWorkspace =
    workspace?.name === name && isWithin(rootPath, target) && packageJsonIn(rootPath).exports === undefined;
  const [alias = isOpenWorkspace ? `${name}/${relative(rootPath, path)}` : asRelative(newImporter, path)] = aliasesOf(
    path,
    newImporter,
  );
  return alias + query;
}
