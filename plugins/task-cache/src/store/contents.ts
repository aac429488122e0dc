import { relative } from "node:path";
import { isWithin } from "mrd/plugin";
import type { Attempt, Cache } from "../cache.ts";
import type { ToolResult } from "../contract.ts";
import type { Listing } from "../restore/outputs.ts";
import type { Contents } from "./entry.ts";

/**
 * Divides the files among the outputs of a run that has just passed into those that it wrote, and those that it found
 * there. `before` is how they were when it started.
 */
export function contentsAfterRun(
  cache: Cache,
  attempt: Attempt,
  before: Listing,
  tools: ReadonlyMap<string, ToolResult>,
): Contents {
  const { run, key, outputs, otherWriters } = attempt;
  const { rootPath } = cache.context.project;
  const ofTools = (key: "stateFiles" | "upToDate"): Set<string> =>
    new Set([...tools.values()].flatMap((each) => [...each[key]]));
  const [stateFiles, upToDate] = [ofTools("stateFiles"), ofTools("upToDate")];
  const { files, dirs } = outputs.list(stateFiles);
  const contents: Contents = { key: key.hash, dir: relative(rootPath, outputs.dir), items: [], dirs, kept: [] };
  const isOthersWork = (abspath: string): boolean =>
    otherWriters.wrote(abspath) && !cache.lastWritten(run.label).has(abspath);
  for (const [path, { digest, stamp, size, mode, target }] of files) {
    const earlier = before.files.get(path);
    const isState = stateFiles.has(path) || undefined;
    const isWritten = earlier?.stamp !== stamp || earlier.digest !== digest || isState || upToDate.has(path);
    if (outputs.isSource(path)) {
      if (outputs.covers(`${outputs.dir}/${path}`)) contents.kept.push([path, digest]);
    } else if (isWritten) contents.items.push({ path, digest, size, mode: mode & 0o777, target, isState });
    else if (!isOthersWork(`${outputs.dir}/${path}`)) contents.kept.push([path, digest]);
    if (target !== undefined && isWithin(rootPath, target)) contents.checkout = rootPath;
  }
  if (tools.size > 0) contents.notes = Object.fromEntries([...tools].map(([name, { notes }]) => [name, notes]));
  return contents;
}
