// `mrd constants adopt`: replaces imports with constants, in every file or none.

import {
  type CommandContext,
  type CommandResult,
  displayPath,
  isSourceFile,
  MrdError,
  noteWrites,
  plural,
  positionAt,
  startOf,
} from "mrd/plugin";
import { Drafts } from "../editing/drafts.ts";
import { uncommittedAmong } from "../editing/uncommitted.ts";
import { writeAll } from "../editing/write-all.ts";
import { scopeOf } from "../reading/scope.ts";
import { editsOf } from "./file-edits.ts";
import type { OwnImport } from "./modules.ts";
import { type FilePlan, planAdoption } from "./plan.ts";
import { type Obstacle, REASONS } from "./reasons.ts";

/** How many renames the summary names for each reason. The JSON has them all. */
const SHOWN_REMEDIES = 5;

/** An import statement that stays, for the first of its names that does. */
interface KeptImport extends Obstacle {
  file: string;
  line: number;
  names: string[];
}

/** Style sheets and the like are not counted. */
const codeImportsOf = ({ module }: FilePlan): OwnImport[] => module.imports.filter(({ file }) => isSourceFile(file));

function keptIn(plan: FilePlan): KeptImport[] {
  const { file, text } = plan.module.source;
  return codeImportsOf(plan).flatMap(({ statement, bindings }) => {
    const staying = bindings.filter((each) => plan.kept.has(each));
    if (staying.length === 0 && bindings.length > 0) return [];
    const obstacle = (staying[0] && plan.kept.get(staying[0])) ?? { reason: "load-order" };
    const { line } = positionAt(text, startOf(statement));
    return { file: displayPath(file), line, names: staying.map(({ local }) => local), ...obstacle };
  });
}

const largestFirst = <K, T>(groups: Map<K, T[]>): [K, T[]][] => [...groups].sort(([, a], [, b]) => b.length - a.length);

function reasonLines(kept: readonly KeptImport[]): string[] {
  return largestFirst(Map.groupBy(kept, ({ reason }) => reason)).flatMap(([reason, members]) => {
    const remedies = largestFirst(Map.groupBy(members, ({ remedy }) => remedy)).filter(([remedy]) => remedy);
    const hidden = remedies.splice(SHOWN_REMEDIES).length;
    return [
      `${String(members.length).padStart(6)} ${REASONS[reason]}`,
      ...remedies.map(([remedy, { length }]) => `         ${remedy} (${length})`),
      ...(hidden > 0 ? [`         and ${hidden} more, which --json lists`] : []),
    ];
  });
}

export async function adoptConstants(context: CommandContext): Promise<CommandResult> {
  const { flags, log, services } = context;
  const dryRun = flags["dry-run"] === true;
  const selection = context.selected();
  const plans = planAdoption(context, await scopeOf(context, selection));
  const drafts = new Drafts();
  for (const plan of plans) drafts.edit(plan.module.source, editsOf(plan));
  const writes = drafts.writes();
  const uncommitted = uncommittedAmong([...writes.keys()]);
  if (!dryRun && uncommitted.length > 0) {
    const summary = `Nothing was changed, because of ${plural(uncommitted.length, "place")}`;
    throw new MrdError("MRD_CANNOT_REWRITE", summary, { related: uncommitted, exitCode: 1 });
  }
  if (!dryRun) {
    await writeAll({ writes }, "MRD_CANNOT_REWRITE");
    noteWrites();
  }
  for (const { message } of uncommitted) log.warn(message);
  const tools = dryRun ? [] : await services.linking.toolsWithoutPlugin(selection);
  for (const [hint, [first, ...more]] of Map.groupBy(tools, (each) => each.hint))
    log.warn(`${first?.message}${more.length > 0 ? `, like ${plural(more.length, "other script")}` : ""}. ${hint}`);

  const kept = plans.flatMap(keptIn);
  const imports = plans.reduce((sum, plan) => sum + codeImportsOf(plan).length, 0);
  const converted = imports - kept.length;
  const files = [...writes.keys()].map(displayPath);
  const amount = `${converted} of ${plural(imports, "import")} of the project's own files, and ${dryRun ? "edit" : "edited"} ${plural(files.length, "file")}.`;
  return {
    data: { dryRun, files, imports, converted, kept, tools },
    text: dryRun ? drafts.diff() : files,
    summary: [
      `${dryRun ? "Would remove" : "Removed"} ${amount}${kept.length > 0 ? " Of those that stay:" : ""}`,
      ...reasonLines(kept),
    ].join("\n"),
  };
}
