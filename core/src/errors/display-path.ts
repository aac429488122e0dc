import { isAbsolute, relative } from "node:path";

let displayRoot: string | undefined;

/** From this call on, messages name files relative to `root`, the root of the process's one project. */
export function setDisplayRoot(root: string): void {
  displayRoot = root;
}

export function displayPath(path: string): string {
  if (displayRoot === undefined || !isAbsolute(path)) return path;
  return path.startsWith(`${displayRoot}/`) ? path.slice(displayRoot.length + 1) : relative(displayRoot, path) || ".";
}
