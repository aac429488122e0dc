// `mrd eject`: edits every file of the plan, or none.

import { type CommandContext, type CommandResult, displayPath, MrdError, plural } from "mrd/plugin";
import { Drafts } from "../editing/drafts.ts";
import { uncommittedAmong } from "../editing/uncommitted.ts";
import { writeAll } from "../editing/write-all.ts";
import { scopeOf } from "../reading/scope.ts";
import { type Plan, planEject } from "./plan.ts";

/** Throws if the plan has places that the flags do not let pass, and else gives the warnings. */
export function requireEjectable({ flags }: CommandContext, plan: Plan, others: readonly MrdError[] = []): string[] {
  const { obstacles, loops, libraryImports, notes } = plan;
  const blocking = [
    ...obstacles,
    ...(flags["allow-loops"] ? [] : loops),
    ...(flags["keep-mrd-imports"] ? [] : libraryImports),
    ...others,
  ];
  const summary = `Nothing was changed, because of ${plural(blocking.length, "place")}`;
  if (blocking.length > 0) throw new MrdError("MRD_CANNOT_EJECT", summary, { related: blocking, exitCode: 1 });
  const importers = [...new Set(libraryImports.map(({ file }) => file))];
  const ofImports = importers.length > 0 ? [`These files still import mrd: ${importers.join(", ")}`] : [];
  return [...loops.map(({ message }) => message), ...ofImports, ...notes];
}

export async function eject(context: CommandContext): Promise<CommandResult> {
  const { flags, log } = context;
  const isDryRun = flags["dry-run"] === true;
  const plan = planEject(context, await scopeOf(context, context.selected()));
  const { changes } = plan;
  const uncommitted = uncommittedAmong(changes.map(({ source }) => source.file));
  const warnings = requireEjectable(context, plan, isDryRun ? [] : uncommitted);
  const drafts = new Drafts();
  for (const { source, edits } of changes) drafts.edit(source, edits);
  if (!isDryRun) await writeAll({ writes: drafts.writes() }, "MRD_CANNOT_EJECT");

  for (const message of [...uncommitted.map(({ message }) => message), ...warnings]) log.warn(message);
  const files = changes.map(({ source, uses }) => ({ file: displayPath(source.file), uses }));
  const uses = files.reduce((sum, each) => sum + each.uses, 0);
  const amount = `${plural(uses, "use")} of constants in ${plural(files.length, "file")}`;
  const done = `Rewrote ${amount}. Once no package autoloads, remove .mrd/types from each tsconfig, and mrd's plugins from each tool.`;
  return {
    data: { dryRun: isDryRun, files },
    text: isDryRun ? drafts.diff() : files.map(({ file }) => file),
    summary: files.length === 0 ? "No file uses a constant." : isDryRun ? `Would rewrite ${amount}.` : done,
  };
}
