import type { CommandContext } from "mrd/plugin";
import { AS_BUN, binDirs, replaceProcess } from "mrd/plugin";

/** Replaces this process with the Bun inside it. The scripts that Bun runs find `mrd`, `bun` and `node`. */
export function becomeBun({ project, rest }: CommandContext): never {
  const { first, last } = binDirs(project);
  const PATH = [first, process.env.PATH, last].filter(Boolean).join(":");
  return replaceProcess([process.execPath, ...rest], { ...process.env, ...AS_BUN, PATH });
}
