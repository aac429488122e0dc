// Some tools walk the whole repository, as vite-tsconfig-paths does to find every tsconfig. They pass through the output
// folders of packages that they have nothing to do with. No order of the plan says whether those are there yet, so their
// names would make most runs a miss, or change while the run goes on.

import type { InputModel } from "@mrd/inputs/contract";
import type { Run, Step } from "@mrd/tasks/contract";
import { isWithin, type Packages, reachable } from "mrd/plugin";
import type { PathUse } from "../watch/trace.ts";

/** Whether a path is ignored by git, and lies in one of some packages and not among their installed ones. */
export function isIgnoredIn(roots: readonly string[], abspath: string, isDir: boolean, { view }: InputModel): boolean {
  const isInside = (root: string): boolean =>
    abspath.startsWith(`${root}/`) && !abspath.includes("/node_modules/", root.length);
  return roots.some(isInside) && view.isIgnored(abspath, isDir);
}

/** The folders of the packages that a run only walked through: it needs none of them, and used no ignored file there. */
export function crawledPackages(run: Run, paths: readonly PathUse[], packages: Packages, inputs: InputModel): string[] {
  if (!run.pkg) return [];
  const awaited = [...reachable<Step>([run], ({ waitsFor }) => waitsFor)].flatMap(({ pkg }) => pkg ?? []);
  const needed = [...packages.withAllDependencies(awaited)];
  const listed = new Set(paths.filter(({ entries }) => entries).map(({ abspath }) => abspath));
  const files = paths.filter(({ before, isWritten }) => before.kind === "file" || isWritten);
  return packages
    .all()
    .map(({ rootPath }) => rootPath)
    .filter((root) => listed.has(root) && !needed.some(({ rootPath }) => isWithin(root, rootPath)))
    .filter((root) => !files.some(({ abspath }) => isIgnoredIn([root], abspath, false, inputs)));
}
