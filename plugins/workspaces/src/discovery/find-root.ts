import { existsSync } from "node:fs";
import { dirname, relative } from "node:path";
import { realPath } from "mrd/plugin";
import { expandWorkspaceGlobs } from "./globs.ts";
import { mayBeRoot, WorkspaceRoot } from "./root.ts";

/** The root of the workspace around a path. If that is itself a workspace of an outer root, as Yarn allows, the outer one. */
export function findWorkspaceRoot(start: string): WorkspaceRoot | undefined {
  let found: WorkspaceRoot | undefined;
  for (let dir = realPath(start); dir !== "/"; dir = dirname(dir)) {
    const root = !dir.includes("/node_modules/") && mayBeRoot(dir) ? new WorkspaceRoot(dir) : undefined;
    if (
      root?.globs &&
      (!found || expandWorkspaceGlobs(dir, root.globs, root.manager).includes(relative(dir, found.dir)))
    )
      found = root;
    if (found && existsSync(`${dir}/.git`)) break;
  }
  return found;
}
