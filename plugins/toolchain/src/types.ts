import { mkdirSync, readFileSync, rmSync } from "node:fs";
import { dirname, extname } from "node:path";
import {
  type CommandContext,
  type CommandResult,
  type Context,
  compareText,
  displayPath,
  findUp,
  GENERATED_HEADER,
  hideFromLinters,
  isWithin,
  LIBRARY_DIR,
  noteWrites,
  type Package,
  plural,
  shortList,
  Watcher,
  walk,
  writeIfChanged,
} from "mrd/plugin";
import { adviceFor } from "./advice.ts";
import type { TypesRequest } from "./contract.ts";
import { RUNTIME_ENTRY } from "./projects.ts";
import { provideRuntimeTypes } from "./runtime-types.ts";

export interface Written {
  dir: string;
  files: string[];
  changed: string[];
  watch: string[];
}

/** How many written files `--watch` names. */
const MAX_NAMED = 10;

/** Text by file name. */
type Files = Record<string, string>;

/** `up` leads from the referring file's folder to that of the declarations. */
const referencesTo = (names: readonly string[], up = "./"): string =>
  names.map((name) => `/// <reference path=${JSON.stringify(up + name)} />`).join("\n");

export const typesDirOf = ({ project }: Context): string => `${project.stateDir()}/types`;

function taskDeclarations(context: Context): string {
  const members = context.services.tasks.names().map((name) => `    ${JSON.stringify(name)}: true;`);
  return ['import "mrd";', 'declare module "mrd" {', "  interface TaskTypes {", ...members, "  }", "}"].join("\n");
}

interface Declared {
  /** What every entry refers to. */
  common: Files;
  /** The two entries for the whole project, and what only they refer to. */
  forProject: Files;
  /** The packages' own entries, and what only they refer to. */
  forPackages: Files;
  watch: string[];
}

async function declare(context: Context, request: Required<TypesRequest>): Promise<Declared> {
  const { project, hooks } = context;
  mkdirSync(typesDirOf(context), { recursive: true });
  hideFromLinters(project.stateDir());
  const answers = await hooks.collect("types:declare", request);
  // Two copies of the module's declarations would clash.
  const hasNpmPackage = findUp(project.rootPath, "node_modules/mrd/dist/npm/mrd.d.ts") !== undefined;
  const common: Files = {
    ...(!hasNpmPackage && { "mrd.d.ts": readFileSync(`${LIBRARY_DIR}/mrd.d.ts`, "utf8") }),
    "tasks.d.ts": taskDeclarations(context),
  };
  const ofProject = Object.keys(common);
  const forProject: Files = {};
  const forPackages: Files = {};
  for (const { files, perPackage } of answers) {
    Object.assign(perPackage ? forProject : common, files);
    Object.assign(forPackages, perPackage?.files);
    for (const name of Object.keys(files)) ofProject.push(name);
  }
  for (const { name } of request.entries) {
    const own = answers.flatMap(({ perPackage }) => perPackage?.entries[name] ?? []);
    const up = "../".repeat(name.split("/").length);
    forPackages[`packages/${name}.d.ts`] = referencesTo([...Object.keys(common), ...own], up);
  }
  const runtime = provideRuntimeTypes(project.rootPath, typesDirOf(context));
  forProject["project.d.ts"] = referencesTo([...new Set(ofProject)]);
  forProject["index.d.ts"] = `${runtime}\n${referencesTo(["project.d.ts"])}`;
  for (const files of [forProject, forPackages]) files[`${RUNTIME_ENTRY}.d.ts`] = runtime;
  return { common, forProject, forPackages, watch: answers.flatMap((each) => each.watch ?? []) };
}

/** Gives the names of the files that were not up to date. The others are not touched. */
function writeFiles(dir: string, files: Files): string[] {
  return Object.entries(files).flatMap(([name, text]) =>
    writeIfChanged(`${dir}/${name}`, `${GENERATED_HEADER}// Written by mrd types.\n${text.trimEnd()}\n`) ? name : [],
  );
}

/** The global constants, in the form of ESLint's `globals`. */
function writeGlobals({ project, services }: Context): void {
  const cnames = [...services.constants.catalog().top.children.keys()].sort(compareText);
  const globals = Object.fromEntries(cnames.map((cname) => [cname, "readonly"]));
  writeIfChanged(`${project.stateDir()}/globals.json`, `${JSON.stringify(globals, null, 2)}\n`);
}

/** Brings all of .mrd/types up to date. */
export async function writeTypes(context: Context): Promise<Written> {
  const dir = typesDirOf(context);
  const all = context.packages.all();
  const { common, forProject, forPackages, watch } = await declare(context, { dir, packages: all, entries: all });
  const files = { ...common, ...forProject, ...forPackages };
  const changed = writeFiles(dir, files);
  writeGlobals(context);
  const isDraft = (abspath: string): boolean => abspath.endsWith(".tmp") && dirname(abspath) === dir;
  for (const { abspath } of walk(dir, { enters: (path, name) => name !== "node_modules" && !isDraft(path) })) {
    const name = abspath.slice(dir.length + 1);
    if (name.endsWith(".d.ts") && !Object.hasOwn(files, name)) rmSync(abspath, { force: true });
  }
  return { dir, files: Object.keys(files), changed, watch };
}

/** Brings only some packages' own entries up to date. */
export async function writeEntries(context: Context, entries: readonly Package[]): Promise<void> {
  const dir = typesDirOf(context);
  const { common, forPackages } = await declare(context, { dir, packages: [], entries });
  writeFiles(dir, { ...common, ...forPackages });
}

/** Writes the project's two entries as if it had only these packages. `dir` is below .mrd/types, to find Bun's types there. */
export async function writeTypesOf(context: Context, packages: readonly Package[], dir: string): Promise<void> {
  const { common, forProject } = await declare(context, { dir, packages, entries: [] });
  writeFiles(dir, { ...common, ...forProject });
}

function advise(context: Context): void {
  for (const line of adviceFor(context, typesDirOf(context))) context.log.warn(line);
}

async function watchTypes(context: Context): Promise<never> {
  const { project, packages, log } = context;
  const refresh = async (): Promise<void> => {
    packages.refresh();
    noteWrites();
    const { changed, watch } = await writeTypes(context);
    for (const dir of watch) if (!isWithin(project.rootPath, dir)) watcher.add(dir, { recursive: true });
    if (changed.length > 0) log.info(`Wrote ${shortList(changed, MAX_NAMED)}`);
  };
  const watcher = new Watcher({
    accepts: (path) => !/\/(?:\.[^/]*|node_modules)$/.test(path) && /^(?:|\.[cm]?[jt]sx?|\.ya?ml)$/.test(extname(path)),
    async onChange(paths) {
      if (paths.includes(project.file))
        log.warn(`${displayPath(project.file)} changed. Start mrd types --watch again to apply it.`);
      await refresh();
    },
    onError: log.error,
  });
  // Before the first round, so that no edit falls between the two. The whole project, since a package may appear anywhere.
  watcher.add(project.rootPath, { recursive: true });
  await refresh().catch(log.error);
  advise(context);
  log.info("Watching for changes. Ctrl-C stops.");
  return new Promise(() => setInterval(() => {}, 2 ** 30));
}

export async function typesCommand(context: CommandContext): Promise<CommandResult> {
  if (context.flags.watch) return watchTypes(context);
  const { dir, files, changed } = await writeTypes(context);
  advise(context);
  const paths = (names: string[]): string[] => names.map((name) => displayPath(`${dir}/${name}`));
  const outcome = changed.length === 0 ? "is up to date" : `has ${plural(changed.length, "new or changed file")}`;
  return { data: { files: paths(files), changed: paths(changed) }, text: `${displayPath(dir)} ${outcome}` };
}
