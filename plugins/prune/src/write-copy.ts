import { chmodSync, copyFileSync, lstatSync, mkdirSync, readlinkSync, symlinkSync } from "node:fs";
import { dirname, relative } from "node:path";
import { fsPath, isWithin, writeAtomically } from "mrd/plugin";
import type { PrunedCopy } from "./contract.ts";

function copy(source: string, destination: string, root: string): void {
  const stats = lstatSync(fsPath(source));
  mkdirSync(fsPath(dirname(destination)), { recursive: true });
  if (stats.isSymbolicLink()) {
    const target = readlinkSync(fsPath(source), "utf8");
    // An absolute link into the project would lead back to the original.
    symlinkSync(isWithin(root, target) ? relative(dirname(source), target) || "." : target, fsPath(destination));
    return;
  }
  copyFileSync(fsPath(source), fsPath(destination));
  chmodSync(fsPath(destination), stats.mode & 0o777);
}

export function writeCopy(out: string, root: string, { files, texts }: Pick<PrunedCopy, "files" | "texts">): void {
  // Links come last, so that nothing is written through one.
  const { links = [], plain = [] } = Object.groupBy(files, ([, source]) =>
    lstatSync(fsPath(source)).isSymbolicLink() ? "links" : "plain",
  );
  mkdirSync(out, { recursive: true });
  for (const [path, source] of plain) copy(source, `${out}/${path}`, root);
  for (const [path, text] of texts) {
    const mode = lstatSync(`${out}/${path}`, { throwIfNoEntry: false })?.mode;
    writeAtomically(`${out}/${path}`, text, mode);
  }
  for (const [path, source] of links)
    if (!lstatSync(`${out}/${path}`, { throwIfNoEntry: false })) copy(source, `${out}/${path}`, root);
}
