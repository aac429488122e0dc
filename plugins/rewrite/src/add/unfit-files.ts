// Finds the files of new packages that cannot be constants. The loader must ignore them, and imports still reach them.

import { resolve } from "node:path";
import type { Constant, ConstantIndex, Entry, ProjectRules } from "@mrd/zeitwerk-loader/contract";
import { type Context, compareText, displayPath, type MrdError, type Package, reachable } from "mrd/plugin";
import { mapWithProgress } from "../editing/progress.ts";
import { isBarrel } from "../reading/module-shape.ts";
import { Source } from "../reading/source.ts";

export interface UnfitFile {
  file: string;
  reason: string;
}

/** A constant as only one of its files would make it. */
function withOneFile({ cname, cpath, sources, children, listings }: Constant, file: Entry): Constant {
  return { cname, cpath, sources, children, listings, files: [file], expand: () => [], conflict: () => undefined };
}

function reasonAgainst(index: ConstantIndex, constant: Constant, { tree, facts }: Source): string | undefined {
  if (!facts.isCommonJs && !tree.body.some(({ type }) => type.startsWith("Export"))) return "it exports nothing";
  if (facts.awaitLine !== undefined) return "it has a top-level await";
  if (isBarrel(tree)) return "it only passes on the exports of other files";
  const shape = index.shapeOf(constant);
  if (!shape) return `it does not export ${constant.cname}`;
  if (constant.children.size === 0) return undefined;
  // Children become properties of the value, which changes an object of data, and this file would run before each of them.
  const { classBodyAt, isFunction } = facts.exports[shape.value ?? ""] ?? {};
  const holdsChildren =
    classBodyAt !== undefined || isFunction || (shape.value === undefined && !shape.members?.length);
  return holdsChildren ? undefined : `${constant.cpath} is also a folder, and this is no class or function`;
}

export function unfitFiles(context: Context, project: ProjectRules, packages: readonly Package[]): UnfitFile[] {
  const index = context.services.constants.index(packages, project);
  const found: UnfitFile[] = [];
  const onFault = ({ file = "" }: MrdError): void => {
    found.push({ file: resolve(project.rootPath, file), reason: "its name can be no constant's" });
  };
  const listed = reachable([index.top], (constant) => {
    constant.expand(onFault);
    return constant.children.values();
  });
  const withFiles = [...listed].filter(({ files }) => files.length > 0);
  mapWithProgress("Reading", withFiles, (constant) => {
    let definer: string | undefined;
    for (const entry of constant.files) {
      const file = entry.abspath;
      const reason =
        definer === undefined
          ? reasonAgainst(index, withOneFile(constant, entry), new Source(context.services.linking, file))
          : `${displayPath(definer)} is ${constant.cpath} already`;
      if (reason === undefined) definer = file;
      else found.push({ file, reason });
    }
  });
  return found.sort((a, b) => compareText(a.file, b.file));
}
