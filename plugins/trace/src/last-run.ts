// What a task's last traced run did in this checkout, for `mrd cache show`.

import {
  type CommandContext,
  type CommandResult,
  MrdError,
  type Project,
  plural,
  readState,
  writeState,
} from "mrd/plugin";

const FORMAT = "last-trace-1";

/** The paths start at the project root, or are absolute. */
export interface LastRun {
  /** The files that it read or looked at. */
  read: string[];
  listed: string[];
  absent: string[];
  /** What it left in the project, without the tools' caches. */
  written: string[];
  /** Those of the written paths that lie outside its declared outputs and are its own. */
  undeclared: string[];
  /** Why it is open. */
  open: string[];
  /** Why it was not stored. */
  notStored: string | null;
}

const fileOf = (project: Project, label: string): string =>
  `${project.stateDir()}/cache/traces/${Bun.hash(label).toString(36)}`;

export function lastRunOf(project: Project, label: string): LastRun | undefined {
  return readState<LastRun>(fileOf(project, label), FORMAT);
}

export function saveLastRun(project: Project, label: string, run: LastRun): void {
  writeState(fileOf(project, label), FORMAT, run);
}

/** The label of "orders#build" or "orders:build". A task of the project is its own label. */
function labelOf({ packages }: CommandContext, name: string): string {
  const [, owner = "", separator, task] = /^([^#:/][^#:]*)([#:])(.+)$/s.exec(name) ?? [];
  const pkg = packages.find(owner) ?? packages.all().find(({ workspace }) => workspace?.name === owner);
  // The name of a project's task may have a colon.
  return pkg || separator === "#" ? `${(pkg ?? packages.get(owner)).name}:${task}` : name;
}

export function showLastRun(context: CommandContext): CommandResult {
  const name = context.args.run as string;
  const label = labelOf(context, name);
  const last = lastRunOf(context.project, label);
  if (!last)
    throw new MrdError("MRD_NO_TRACE", `No traced run of ${name} has been executed in this checkout`, {
      hint: "Name it as <package>#<task>, and run it first with --trace --force.",
      exitCode: 1,
    });
  const { read, listed, absent, written, open, notStored } = last;
  const section = (title: string, paths: readonly string[]): string[] =>
    paths.length === 0 ? [] : [`${title}:`, ...paths.map((path) => `  ${path}`)];
  return {
    data: { run: label, read, listed, absent, written, open, notStored },
    text: [
      ...section(`Read ${plural(read.length, "file")}`, read),
      ...section(`Listed ${plural(listed.length, "folder")}`, listed),
      ...section(`Sought ${plural(absent.length, "path")} in vain`, absent),
      ...section(`Wrote ${plural(written.length, "file")}`, written),
      ...open.map((reason) => `It is open: it ${reason}`),
      ...(notStored === null ? [] : [`It was not stored: ${notStored}`]),
    ],
  };
}
