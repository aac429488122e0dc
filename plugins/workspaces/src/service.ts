import type { Context, Package } from "mrd/plugin";
import { mayBeRoot, WorkspaceRoot } from "./discovery/root.ts";
import { WorkspaceSet } from "./discovery/workspace-set.ts";
import { addDependency } from "./edit-manifest.ts";
import type { Adoption } from "./turbo/adopt.ts";
import { adoptionOf } from "./turbo/adopt.ts";
import { workspaceSet } from "./workspaces.ts";

export interface WorkspacesService {
  /** What `mrd adopt` would write in a folder. Undefined if the folder lists no workspaces. */
  adoptionAt(dir: string): Adoption | undefined;
  /** Makes one workspace depend on another, in its package.json. */
  addDependency(pkg: Package, target: Package, isForDevelopment: boolean): void;
}

export function createService(context: Context): WorkspacesService {
  return {
    adoptionAt(dir) {
      const root = mayBeRoot(dir) ? new WorkspaceRoot(dir) : undefined;
      return root?.globs && adoptionOf(new WorkspaceSet(root));
    },
    addDependency({ workspace: user }, { workspace: target }, isForDevelopment) {
      if (user && target) addDependency(workspaceSet(context), user, target, isForDevelopment);
    },
  };
}
