// `mrd packages add`: makes packages of folders, where they are.

import { existsSync } from "node:fs";
import { relative } from "node:path";
import type { TsconfigAddition } from "@mrd/toolchain/contract";
import type { ProjectRules } from "@mrd/zeitwerk-loader/contract";
import {
  addToJsonList,
  addToList,
  type CommandContext,
  type CommandResult,
  displayPath,
  findUp,
  isWithin,
  MrdError,
  PACKAGE_FILE,
  PROJECT_FILE,
  plural,
  readJsonObject,
  realPath,
  setDisplayRoot,
  setKey,
  statIfExists,
} from "mrd/plugin";
import { Drafts } from "../editing/drafts.ts";
import { writeAll } from "../editing/write-all.ts";
import { writeTypes } from "../editing/write-types.ts";
import { definitionText, planPackages } from "./new-packages.ts";
import { type UnfitFile, unfitFiles } from "./unfit-files.ts";

const PLAIN_PROJECT = 'import { defineProject } from "mrd";\n\nexport default defineProject({\n});\n';

/** Without a project: the folder of the nearest package.json in this repository, or else the working directory. */
function rootOf({ project }: CommandContext): string {
  if (project.exists) return project.rootPath;
  const cwd = realPath(process.cwd());
  const [top = cwd, nearest = cwd] = [findUp(cwd, ".git"), findUp(cwd, "package.json")];
  return isWithin(top, nearest) ? nearest : cwd;
}

/** A shell's `src/*` gives files too, and the folders that were added before. */
function foldersAmong({ log }: CommandContext, rootPath: string, paths: readonly string[]): string[] {
  const folders = [...new Set(paths.map(realPath))].filter((path) => {
    const stats = statIfExists(path);
    if (!stats)
      throw new MrdError("MRD_USAGE", "There is no such folder", {
        file: path,
        hint: "Name a folder that holds code.",
      });
    if (!isWithin(rootPath, path))
      throw new MrdError("MRD_USAGE", `This is outside the project, ${rootPath}`, {
        file: path,
        hint: "Run the command in a folder that holds it.",
      });
    if (!stats.isDirectory()) log.warn(`Passed over ${displayPath(path)}, which is no folder`);
    return stats.isDirectory();
  });
  if (folders.length === 0)
    throw new MrdError("MRD_USAGE", "No folder was named", { hint: "Write: mrd packages add src" });
  return folders.filter((dir) => {
    const isPackage = existsSync(`${dir}/${PACKAGE_FILE}`);
    if (isPackage) log.info(`${displayPath(dir)} has a ${PACKAGE_FILE} already`);
    return !isPackage;
  });
}

/** A MonoRepoConfig.ts with `modules`, the ignored files, and what `mrd adopt` would write. */
function newProjectText({ services, log }: CommandContext, rootPath: string, ignored: readonly string[]): string {
  const { text = PLAIN_PROJECT, leftOut = [] } = services.workspaces.adoptionAt(rootPath) ?? {};
  for (const line of leftOut) log.warn(line);
  const list = ignored.map((path) => `      ${JSON.stringify(path)},\n`).join("");
  const loader = list === "" ? "{ modules: true }" : `{\n    modules: true,\n    ignore: [\n${list}    ],\n  }`;
  return text === PLAIN_PROJECT
    ? text.replace("{\n}", () => `{\n  loader: ${loader},\n}`)
    : (setKey(text, ["loader"], loader) as string);
}

function withIgnored(text: string, file: string, ignored: readonly string[]): string {
  return ignored.reduce((before, path) => {
    const after = addToList(before, ["loader", "ignore"], path);
    if (after !== undefined) return after;
    const hint = `Add ${JSON.stringify(ignored)} to it, and run the command again. Nothing was changed.`;
    throw new MrdError("MRD_CANNOT_REWRITE", "loader.ignore is not written out here", { file, hint, exitCode: 1 });
  }, text);
}

/** A list that the file does not have yet replaces the one that it inherits, so it starts with that one's entries. */
function withTypes(text: string, { file, key, entry, before }: TsconfigAddition): string {
  const own = key.reduce(
    (value, name) => Object(value)[name],
    readJsonObject(file, "MRD_INVALID_TSCONFIG", true) as unknown,
  );
  const entries = Array.isArray(own) ? [entry] : [...before, entry];
  return entries.reduce((json, each) => addToJsonList(json, key, each) ?? json, text);
}

const lineOf = ({ file, reason }: UnfitFile): string => `Ignored ${displayPath(file)}: ${reason}`;

export async function addPackages(context: CommandContext): Promise<CommandResult> {
  const { project, packages, services, flags, log } = context;
  const rootPath = rootOf(context);
  setDisplayRoot(rootPath);
  const isNewProject = !project.exists || project.isImplied;
  const rules: ProjectRules = { rootPath, config: isNewProject ? { loader: { modules: true } } : project.config };
  const existing = project.exists ? packages.all() : [];
  const dirs = foldersAmong(context, rootPath, context.operands);
  const planned = planPackages(context, rules, dirs, existing);
  const added = planned.map(({ pkg }) => pkg);
  const unfit = unfitFiles(context, rules, added);
  const ignored = unfit.map(({ file }) => relative(rootPath, file));

  const drafts = new Drafts();
  const projectFile = `${rootPath}/${PROJECT_FILE}`;
  drafts.set(
    projectFile,
    isNewProject
      ? newProjectText(context, rootPath, ignored)
      : withIgnored(drafts.textOf(projectFile), projectFile, ignored),
  );
  for (const each of planned) drafts.set(each.pkg.manifestFile, definitionText(each));
  const others = existing.filter((pkg) => !dirs.includes(pkg.rootPath) && pkg.manifestFile.endsWith(PACKAGE_FILE));
  for (const addition of services.declarations.tsconfigAdditions(rootPath, [...others, ...added]))
    drafts.set(addition.file, withTypes(drafts.textOf(addition.file), addition));

  const dryRun = flags["dry-run"] === true;
  const writes = drafts.writes();
  const diff = drafts.diff();
  if (!dryRun) {
    await writeAll({ writes }, "MRD_CANNOT_REWRITE");
    for (const advice of writeTypes(context, rootPath)) log.warn(advice);
  }
  const rows = planned.map(({ pkg, config }) => ({ name: pkg.name, path: pkg.path, namespace: config.namespace }));
  const amount = plural(rows.length, "package");
  return {
    data: {
      dryRun,
      packages: rows,
      files: [...writes.keys()].map(displayPath),
      ignored: unfit.map(({ file, reason }) => ({ file: displayPath(file), reason })),
    },
    text: [...(dryRun ? diff : [...writes.keys()].map((file) => `Wrote ${displayPath(file)}`)), ...unfit.map(lineOf)],
    summary: dryRun
      ? `Would add ${amount}.`
      : `Added ${amount}. Next, \`mrd check --fix\` declares their dependencies.`,
  };
}
