// `eject` and `constants adopt` edit only files that git can bring back.

import { dirname, relative } from "node:path";
import { findUp, git, MrdError, splitPaths } from "mrd/plugin";

/** The paths in a repository that are tracked, and are as the last commit has them. */
function cleanPaths(top: string): Set<string> {
  const [tracked, changed] = [
    git(top, ["ls-files", "-v", "-z"]),
    git(top, ["diff", "--name-only", "--no-renames", "-z", "HEAD", "--"]),
  ];
  if (!tracked?.ok || !changed?.ok) return new Set();
  // Any other letter marks a file whose changes git has been told not to look for.
  const watched = splitPaths(tracked.stdout).filter((line) => line.startsWith("H "));
  return new Set(watched.map((line) => line.slice(2))).difference(new Set(splitPaths(changed.stdout)));
}

export function uncommittedAmong(files: readonly string[]): MrdError[] {
  // A submodule is a repository of its own.
  const byRepository = Map.groupBy(files, (file) => findUp(dirname(file), ".git"));
  return [...byRepository].flatMap(([top, members]) => {
    if (top === undefined) {
      const hint = "Run `git init` and commit them, so that the edits can be undone.";
      return new MrdError("MRD_UNCOMMITTED", "The files that would be edited are in no git repository", { hint });
    }
    const clean = cleanPaths(top);
    const hint = "Commit it, so that the edit can be undone. If git ignores it, use `git add --force`.";
    return members
      .filter((file) => !clean.has(relative(top, file)))
      .map(
        (file) =>
          new MrdError("MRD_UNCOMMITTED", "This file would be edited, and has uncommitted changes", { file, hint }),
      );
  });
}
