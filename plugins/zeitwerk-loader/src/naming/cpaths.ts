import { type MrdError, statIfExists } from "mrd/plugin";
import type { Entry, Tree } from "../contract.ts";
import { raise } from "../errors.ts";
import { joinCpath } from "./constant.ts";
import { stemOf } from "./tree.ts";

/** What introspection calls the root namespace. */
export const ROOT_CPATH = "globalThis";

/** The names that lead from a path's root to its constant. A path that does not exist counts as a file. */
export function cnamesAt(tree: Tree, abspath: string): string[] | undefined {
  const root = tree.rootOf(abspath);
  if (!root || !tree.reaches(abspath)) return undefined;
  const isDir = statIfExists(abspath)?.isDirectory() ?? false;
  const segments = abspath.slice(root.abspath.length).split("/").slice(1);
  if (segments.length > 0 && (isDir ? !tree.hasCode(abspath) : !stemOf(segments.at(-1) ?? ""))) return undefined;
  if (root.hasNpmEntry && !isDir && segments.length === 1 && stemOf(segments[0] ?? "") === "index") return undefined;
  const cnames = [...(root.cnames ?? [])];
  let path = root.abspath;
  for (const segment of segments) {
    path += `/${segment}`;
    const isFile = path === abspath && !isDir;
    const stem = isFile ? (stemOf(segment) as string) : segment;
    if (isFile ? stem === tree.nsfile && cnames.length > 0 : tree.collapsed.has(path)) continue;
    const cname = tree.cnameFor(stem, path, cnames.length === 0 && root.namespace === globalThis);
    cnames.push(typeof cname === "string" ? cname : raise(cname));
  }
  return cnames;
}

export function cpathAt(tree: Tree, abspath: string): string | undefined {
  return cnamesAt(tree, abspath)
    ?.reduce(joinCpath, tree.rootOf(abspath)?.cpath ?? "")
    .replace(/^$/, ROOT_CPATH);
}

/** Every managed file and folder, roots and collapsed folders included, with its cpath. */
export function allCpaths(tree: Tree, onFault: (error: MrdError) => void): Map<string, string> {
  const found = new Map<string, string>();
  const visit = (entry: Entry, cpath: string): void => {
    const listing = entry.kind === "dir" ? tree.list(entry, onFault) : undefined;
    const isRoot = entry.cname === "" && entry.kind === "dir";
    if (listing?.entries.length === 0 && !isRoot) return;
    found.set(entry.abspath, cpath || ROOT_CPATH);
    for (const dir of listing?.collapsed ?? []) if (tree.hasCode(dir)) found.set(dir, cpath || ROOT_CPATH);
    for (const child of listing?.entries ?? []) visit(child, joinCpath(cpath, child.cname));
  };
  for (const root of tree.roots.values()) {
    if (!tree.ignored.has(root.abspath) && statIfExists(root.abspath)) visit(tree.entryOf(root), root.cpath);
  }
  return found;
}
