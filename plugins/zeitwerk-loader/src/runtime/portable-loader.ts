// The loader for a runtime that is not mrd's, as under `node --import mrd/register`. It is built into a module of its own.
// Constants load by the same code as under mrd. Only the names and the scans of files come from a mrd process.

import { setDisplayRoot } from "mrd/plugin";
import type { CreatePortableLoader, Entry, LoaderQuestions, PlainEntry, Root, Tree } from "../contract.ts";
import { Autoload } from "./autoload.ts";
import { adoptImported, chainOf, importFile, loadChain } from "./chains.ts";
import { useHost } from "./host.ts";

/** The entry of each source folder, in a tree that asks mrd what the folders hold. */
function rootEntries(mrd: LoaderQuestions): Entry[] {
  const start = mrd.start();
  setDisplayRoot(start.rootPath);
  const roots = start.roots.map(
    ({ abspath, entrypoint }): Root => ({
      abspath,
      namespace: globalThis,
      cpath: "",
      ...(entrypoint && { entrypoint }),
    }),
  );
  const positions = new Map(roots.map((root, position) => [root, position]));
  const toEntry = (plain: PlainEntry): Entry => ({ ...plain, root: roots[plain.root] as Root, tree });
  const list: Tree["list"] = ({ root, tree: _, ...dir }) => {
    const position = positions.get(root) as number;
    const entries = dir.cname === "" ? start.roots[position]?.entries : mrd.list({ ...dir, root: position });
    return { entries: entries?.map(toEntry) ?? [], collapsed: [] };
  };
  // Autoloading uses no other part of a tree.
  const tree = { list, scanner: mrd, modules: start.modules, rank: 0 } as Partial<Tree> as Tree;
  return roots.map(({ abspath }, root) => toEntry({ kind: "dir", abspath, cname: "", root }));
}

export const createLoader: CreatePortableLoader = (mrd, host) => {
  useHost(host);
  const top = Autoload.around(globalThis, "");
  top.sources = rootEntries(mrd);
  top.refresh();
  const chainAt = (cpath: string | null): Autoload[] => chainOf(top, cpath?.split(".") ?? []) ?? [];
  return {
    importFile: (file, cpath) => importFile(file, chainAt(cpath).at(-1)),
    load: (cpath) => loadChain(chainAt(cpath)),
    defineEarly(cpath, value) {
      const constant = chainAt(cpath).at(-1);
      if (constant?.definer()) constant.defineEarly(value);
    },
    adopt(cpath, exports) {
      const parents = chainAt(cpath);
      const constant = parents.pop();
      const file = constant?.state === "pending" ? constant.definer() : undefined;
      if (constant && file) adoptImported(parents, constant, file, exports);
    },
  };
};
