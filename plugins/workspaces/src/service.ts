import type { Context } from "mrd/plugin";
import { adoptionOf } from "./adopt.ts";
import type { WorkspacesService } from "./contract.ts";
import { mayBeRoot, WorkspaceRoot } from "./discovery/root.ts";
import { WorkspaceSet } from "./discovery/workspace-set.ts";
import { addDependency, withDependency } from "./edit-manifest.ts";
import { workspaceSet } from "./workspaces.ts";

export function createService(context: Context): WorkspacesService {
  return {
    adoptionAt(dir) {
      const root = mayBeRoot(dir) ? new WorkspaceRoot(dir) : undefined;
      return root?.globs && adoptionOf(new WorkspaceSet(root));
    },
    withDependency: (text, target, isForDevelopment) =>
      withDependency(workspaceSet(context), text, target, isForDevelopment),
    addDependency({ workspace: user }, { workspace: target }, isForDevelopment) {
      if (user && target) addDependency(workspaceSet(context), user, target, isForDevelopment);
    },
  };
}
