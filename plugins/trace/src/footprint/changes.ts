// Compares paths with how a run first found them.

import { entriesOf, hashAt, stateAt } from "../watch/path-state.ts";
import type { Kind, PathState, PathUse } from "../watch/trace.ts";
import type { OwnPaths } from "./own-paths.ts";

/** Whether nothing has written the file or link, and the same kind of thing is there. */
export function isUntouched({ abspath, before, hash }: PathUse, now: PathState): boolean {
  return now.kind === before.kind && now.stamp === before.stamp && (hash === undefined || hash === hashAt(abspath));
}

export function hasSameContent(use: PathUse, now: PathState): boolean {
  const { abspath, before, hash } = use;
  if (now.kind !== before.kind || now.isExecutable !== before.isExecutable || now.target !== before.target)
    return false;
  return now.kind !== "file" || (hash === undefined ? now.stamp === before.stamp : hash === hashAt(abspath));
}

/** An input that is no longer as the run found it. The run may have seen either state, so neither may go into its key. */
export function changedInput(used: readonly PathUse[], own: OwnPaths): string | undefined {
  return used.find((use) => {
    const now = stateAt(use.abspath);
    // The run may have given the file new times, or written the same bytes again.
    if (use.isTouched || use.isWritten ? hasSameContent(use, now) : isUntouched(use, now)) return false;
    return !(use.before.kind === "absent" && now.kind === "folder" && own.hides(use.abspath, "folder"));
  })?.abspath;
}

/** A name that another process has added to a listed folder, or taken from it. `written` are the run's own paths. */
export function changedListing(
  listed: readonly PathUse[],
  own: OwnPaths,
  written: ReadonlySet<string>,
): string | undefined {
  for (const { abspath, entries } of listed) {
    const [then, now] = [new Map(entries), new Map(entriesOf(abspath))];
    for (const name of new Set([...then.keys(), ...now.keys()])) {
      const path = `${abspath}/${name}`;
      const kind = (now.get(name) ?? then.get(name)) as Kind;
      if (then.get(name) !== now.get(name) && !written.has(path) && !own.hides(path, kind)) return path;
    }
  }
  return undefined;
}
