// `mrd eject`: edits every file of the plan, or none.

import { readFileSync, writeFileSync } from "node:fs";
import { type CommandContext, type CommandResult, displayPath, MrdError, messageOf, plural } from "mrd/plugin";
import { applyEdits } from "../edits.ts";
import { diffOf } from "./diff.ts";
import { type Plan, planEject } from "./plan.ts";
import { uncommittedAmong } from "./uncommitted.ts";

/** Writes in place, which keeps each file's mode and links. After a failure it puts the old bytes back. */
function write(changes: Plan["changes"]): void {
  const written = new Map<string, Buffer>();
  for (const { source, edits } of changes) {
    const old = readFileSync(source.file);
    try {
      writeFileSync(source.file, source.encode(applyEdits(source.text, edits)));
      written.set(source.file, old);
    } catch (error) {
      if (!readFileSync(source.file).equals(old)) written.set(source.file, old);
      for (const [file, bytes] of written) writeFileSync(file, bytes);
      const details = { file: source.file, hint: "Make it writable. Nothing was changed.", exitCode: 1 };
      throw new MrdError("MRD_CANNOT_EJECT", `This file cannot be written: ${messageOf(error)}`, details);
    }
  }
}

function refuse(obstacles: readonly MrdError[]): never {
  const summary = `Nothing was changed, because of ${plural(obstacles.length, "place")}`;
  throw new MrdError("MRD_CANNOT_EJECT", summary, { related: [...obstacles], exitCode: 1 });
}

export async function eject(context: CommandContext): Promise<CommandResult> {
  const { flags, log } = context;
  const isDryRun = flags["dry-run"] === true;
  const keepsLibrary = flags["keep-mrd-imports"] === true;
  const allowsLoops = flags["allow-loops"] === true;
  const { changes, obstacles, loops, libraryImports, notes } = await planEject(context, context.selected());
  const uncommitted = uncommittedAmong(changes.map(({ source }) => source.file));
  const blocking = [
    ...obstacles,
    ...(allowsLoops ? [] : loops),
    ...(keepsLibrary ? [] : libraryImports),
    ...(isDryRun ? [] : uncommitted),
  ];
  if (blocking.length > 0) refuse(blocking);
  if (!isDryRun) write(changes);

  for (const { message } of [...uncommitted, ...loops]) log.warn(message);
  if (libraryImports.length > 0)
    log.warn(`These files still import mrd: ${[...new Set(libraryImports.map(({ file }) => file))].join(", ")}`);
  for (const note of notes) log.warn(note);
  const files = changes.map(({ source, uses }) => ({ file: displayPath(source.file), uses }));
  const uses = files.reduce((sum, each) => sum + each.uses, 0);
  const amount = `${plural(uses, "use")} of constants in ${plural(files.length, "file")}`;
  const done = `Rewrote ${amount}. Once no package autoloads, remove .mrd/types from each tsconfig, and mrd's plugins from each tool.`;
  return {
    data: { dryRun: isDryRun, files },
    text: isDryRun
      ? changes.flatMap(({ source, edits }) => diffOf(displayPath(source.file), source.text, edits))
      : files.map(({ file }) => file),
    summary: files.length === 0 ? "No file uses a constant." : isDryRun ? `Would rewrite ${amount}.` : done,
  };
}
