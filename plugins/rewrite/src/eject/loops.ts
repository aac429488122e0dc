// Finds the loops that imports cannot load.
//
// The loader runs a file at its first use, so a loop that passes through a function body always works. Imports run every
// file of a loop at once, the one that is imported first last. Any file may be that one, so no file may need another of
// its loop while it loads. The exception is a loop with an entrypoint, since every script imports that first.

import { displayPath, type MrdError, postOrder, stronglyConnected } from "mrd/plugin";
import { mayRunAtLoad } from "../reading/load-time.ts";
import { offsetOf } from "../reading/source.ts";
import type { EjectedFile, EjectedFiles } from "./ejected-file.ts";

interface Read {
  file: string;
  name: string;
  offset: number;
}

/** The imports that a file may read while it loads. A `require` at its top reads at once. */
export function readsAtLoad({ source, needs, importedNames }: EjectedFile): Read[] {
  const constants = needs
    .filter((need) => need.when !== "type" && (source.requires || mayRunAtLoad(source, need)))
    .map(({ target, offset }) => ({ file: target.file, name: target.cpath, offset }));
  const imports = source.names.flatMap((reference): Read[] => {
    const [name = "", offset] = [reference.names[0], offsetOf(reference)];
    const file = reference.isGlobal ? undefined : importedNames.get(name)?.file;
    return file !== undefined && mayRunAtLoad(source, { when: reference.when, offset }) ? [{ file, name, offset }] : [];
  });
  return [...constants, ...imports];
}

/** `usesOwnName` says whether a file reads its own export by its local name, and so needs no import of itself. */
export function loopObstacles(
  files: EjectedFiles,
  starts: Iterable<string>,
  entrypoints: ReadonlySet<string>,
  usesOwnName: (file: string, offset: number) => boolean,
): MrdError[] {
  const { graph } = files;
  const next = (file: string): string[] => graph.edgesFrom(file).map(({ to }) => to);
  return stronglyConnected([...starts], next).flatMap((group) => {
    const members = new Set(group);
    const inner = group.flatMap((file) => graph.edgesFrom(file)).filter(({ to }) => members.has(to));
    // A loop of ordinary imports is the user's own.
    if (inner.every(({ kind }) => kind === "import")) return [];
    const entrypoint = [...entrypoints].find((file) => members.has(file));
    const order =
      entrypoint === undefined ? [] : postOrder([entrypoint], (file) => next(file).filter((to) => members.has(to)));
    return group.flatMap((path) => {
      const file = files.get(path) as EjectedFile;
      const isTooEarly = (read: Read): boolean =>
        read.file === path
          ? !usesOwnName(path, read.offset)
          : members.has(read.file) && order.indexOf(read.file) >= order.indexOf(path);
      const reads = new Map(
        readsAtLoad(file)
          .filter(isTooEarly)
          .reverse()
          .map((read) => [read.file, read]),
      );
      return [...reads.values()].map(({ file: needed, name, offset }) => {
        const chain = graph.chainTo(
          path,
          graph.reach([needed], ({ to }) => members.has(to)),
        );
        const steps = chain.map(({ from, through, offset: at }) => {
          const { line } = (files.get(from) as EjectedFile).source.obstacle(at, "", "").place;
          return `${displayPath(from)}:${line} uses ${through}`;
        });
        const summary = `${name} may be needed while this file loads, in a loop that imports cannot load`;
        const hint =
          steps.length === 0
            ? "Give the export a name in its file, and use that."
            : `The loop goes on: ${steps.join(", ")}. End it, as by passing one of these values in. If it loads in your order of imports, pass --allow-loops.`;
        return file.source.obstacle(offset, summary, hint);
      });
    });
  });
}
