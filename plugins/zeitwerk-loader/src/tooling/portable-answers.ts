// mrd's side of runtime/portable-loader.ts.

import type { Package } from "mrd/plugin";
import { projectTree } from "../config.ts";
import type { LoaderQuestions, PlainEntry, ProjectRules, Root } from "../contract.ts";
import { raise } from "../errors.ts";

export function answersFor(project: ProjectRules, packages: readonly Package[]): LoaderQuestions {
  const tree = projectTree(project, packages);
  const roots = [...tree.roots.values()];
  const list = (dir: PlainEntry): PlainEntry[] =>
    tree
      .list({ ...dir, root: roots[dir.root] as Root, tree }, raise)
      .entries.map(({ tree: _, ...entry }) => ({ ...entry, root: dir.root }));
  return {
    ...tree.scanner,
    list,
    start: () => ({
      rootPath: project.rootPath,
      modules: tree.modules,
      roots: roots.map(({ abspath, entrypoint }, root) => ({
        abspath,
        entrypoint,
        entries: list({ kind: "dir", abspath, cname: "", root }),
      })),
    }),
  };
}
