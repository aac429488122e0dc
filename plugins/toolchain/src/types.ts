import { mkdirSync, readFileSync, rmSync } from "node:fs";
import { extname } from "node:path";
import {
  type CommandContext,
  type CommandResult,
  type Context,
  displayPath,
  findUp,
  isWithin,
  LIBRARY_DIR,
  plural,
  tsconfigs,
  Watcher,
  walk,
  writeIfChanged,
} from "mrd/plugin";
import { adviceFor } from "./advice.ts";
import { provideRuntimeTypes } from "./runtime-types.ts";

export interface Written {
  dir: string;
  files: string[];
  changed: string[];
  watch: string[];
}

/** Keeps the project's own tsc and linters from judging a generated file. */
const HEADER = `// Written by mrd types.
/* eslint-disable */
// biome-ignore-all lint: generated
// biome-ignore-all format: generated
// biome-ignore-all assist: generated
// @ts-nocheck
`;

const referenceTo = (name: string): string => `/// <reference path=${JSON.stringify(`./${name}`)} />`;

function taskDeclarations(context: Context): string {
  const members = context.services.tasks.names().map((name) => `    ${JSON.stringify(name)}: true;`);
  return ['import "mrd";', 'declare module "mrd" {', "  interface TaskTypes {", ...members, "  }", "}"].join("\n");
}

/** Brings .mrd/types up to date, and touches only the files that are not. */
export async function writeTypes(context: Context): Promise<Written> {
  const { project, hooks } = context;
  const dir = `${project.stateDir()}/types`;
  mkdirSync(dir, { recursive: true });
  const declared = await hooks.collect("types:declare", { dir });
  // Two copies of the module's declarations would clash.
  const hasNpmPackage = findUp(project.rootPath, "node_modules/mrd/dist/npm/mrd.d.ts") !== undefined;
  const files: Record<string, string> = {
    ...(!hasNpmPackage && { "mrd.d.ts": readFileSync(`${LIBRARY_DIR}/mrd.d.ts`, "utf8") }),
    "tasks.d.ts": taskDeclarations(context),
  };
  for (const each of declared) Object.assign(files, each.files);
  files["project.d.ts"] = Object.keys(files).map(referenceTo).join("\n");
  files["index.d.ts"] = `${provideRuntimeTypes(project.rootPath, dir)}\n${referenceTo("project.d.ts")}`;

  const changed = Object.entries(files).flatMap(([name, text]) =>
    writeIfChanged(`${dir}/${name}`, `${HEADER}${text.trimEnd()}\n`) ? name : [],
  );
  for (const { abspath } of walk(dir, { enters: (_, name) => name !== "node_modules" && !name.endsWith(".tmp") })) {
    const name = abspath.slice(dir.length + 1);
    if (name.endsWith(".d.ts") && !Object.hasOwn(files, name)) rmSync(abspath, { force: true });
  }
  return { dir, files: Object.keys(files), changed, watch: declared.flatMap((each) => each.watch ?? []) };
}

function advise(context: Context): void {
  for (const line of adviceFor(context, `${context.project.stateDir()}/types`)) context.log.warn(line);
}

async function watchTypes(context: Context): Promise<never> {
  const { project, packages, log } = context;
  const refresh = async (): Promise<void> => {
    packages.refresh();
    tsconfigs.forget();
    const { changed, watch } = await writeTypes(context);
    for (const dir of watch) if (!isWithin(project.rootPath, dir)) watcher.add(dir, { recursive: true });
    if (changed.length > 0) log.info(`Wrote ${changed.join(", ")}`);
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
