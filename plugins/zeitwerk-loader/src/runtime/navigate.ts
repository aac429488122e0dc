import { displayPath, isWithin } from "mrd/plugin";
import type { Entry, Root, Tree } from "../contract.ts";
import { shadowed } from "../errors.ts";
import { cnamesAt } from "../naming/cpaths.ts";
import { Autoload } from "./autoload.ts";
import { chainOf } from "./chains.ts";

export function constantOf(root: Root): Autoload {
  return Autoload.around(root.namespace, root.cpath);
}

/** The constants from below a path's root down to its own. It lists folders, and loads nothing. */
export function constantsAt(tree: Tree, abspath: string): Autoload[] | undefined {
  const cnames = cnamesAt(tree, abspath);
  return cnames && chainOf(constantOf(tree.rootOf(abspath) as Root), cnames);
}

export interface EagerOptions {
  /** Also load what `doNotEagerLoad` names. */
  force?: boolean;
  /** Load only below this folder, and the namespaces that lead to it. */
  within?: string;
  /**
   * Called for each file that fails to load or is shadowed, after which loading goes on. Without it, the first failure
   * is thrown.
   */
  onFailure?(error: unknown, entry: Entry): void;
}

/** Loads what the folder `dir` of `namespace` holds, depth first and in the order of the names. */
export function eagerLoad(namespace: Autoload, dir: Entry, options: EagerOptions): void {
  const { force, within, onFailure } = options;
  for (const entry of namespace.listings?.get(dir) ?? []) {
    const constant = namespace.children.get(entry.cname);
    if (!constant || (!force && entry.tree.notEager.covers(entry.abspath, entry.root.abspath))) continue;
    if (within !== undefined && !isWithin(within, entry.abspath) && !isWithin(entry.abspath, within)) continue;
    try {
      if (entry.kind === "file" && constant.definer() !== entry) continue;
      if (onFailure && entry.kind === "file" && constant.state === "foreign") {
        throw shadowed(
          constant.cpath,
          entry.abspath,
          namespace.origin ? displayPath(namespace.origin.abspath) : "the application",
        );
      }
      if (constant.state !== "loading") constant.get();
    } catch (error) {
      if (!onFailure) throw error;
      onFailure(error, constant.files[0] ?? entry);
    }
    if (entry.kind === "dir") eagerLoad(constant, entry, options);
  }
}
