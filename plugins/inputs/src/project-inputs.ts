// The files and variables that can change what any package does.

import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Context, Package, ProjectInputs } from "mrd/plugin";
import {
  displayPath,
  GlobList,
  isInstalledFolder,
  LOCKFILE_NAMES,
  packageJsonIn,
  projectSetting,
  readIfExists,
  readSource,
  scriptsIn,
  stringsIn,
  tsconfigs,
} from "mrd/plugin";
import { InputCollector } from "./collecting/input-collector.ts";
import type { CollectorTools } from "./collecting/input-set.ts";
import type { LockfileShares } from "./contract.ts";

const ROOT_FILES = ["package.json", "tsconfig.json", "bunfig.toml"];
/** Where patch-package and Yarn look for patches that no file names. */
const PATCH_FOLDERS = ["patches", ".yarn/patches"];

/** Where a lockfile may be: in the project root, and above it until one is found or the repository ends. */
function lockfilePaths(rootPath: string): string[] {
  const paths: string[] = [];
  for (let dir = rootPath; ; dir = dirname(dir)) {
    const here = LOCKFILE_NAMES.map((name) => `${dir}/${name}`);
    paths.push(...here);
    if (here.some((path) => existsSync(path)) || existsSync(`${dir}/.git`)) return paths;
    if (dir === "/") return paths.slice(0, LOCKFILE_NAMES.length);
  }
}

/** The patches that the root's package.json and pnpm-workspace.yaml name. */
function namedPatches(rootPath: string): string[] {
  const pnpmSettings = (): unknown => {
    try {
      return Bun.YAML.parse(readIfExists(`${rootPath}/pnpm-workspace.yaml`) ?? "");
    } catch {
      // The workspaces plugin reports the mistake.
      return undefined;
    }
  };
  // Yarn writes "patch:left-pad@1.0.0#~/patches/left-pad.patch::version=1.0.0".
  const named = stringsIn([packageJsonIn(rootPath), pnpmSettings()])
    .flatMap((text) => text.split(/[#&]|::/))
    .filter((text) => /\.(?:patch|diff)$/.test(text) && !/^\w+:/.test(text) && text.length < 256);
  return named.map((path) => resolve(rootPath, path.replace(/^~\//, "")));
}

/** A package manager runs these scripts of the root as it installs, so they can change what any package finds. */
const INSTALL_SCRIPTS = ["preinstall", "install", "postinstall", "prepare"];

/** The text of a JSON file without some keys. One that does not parse stays whole. */
function withoutKeys(text: string, keys: readonly string[]): string {
  try {
    const json = Object(Bun.JSONC.parse(text));
    const installScripts = INSTALL_SCRIPTS.map((name) => scriptsIn(json).get(name));
    return JSON.stringify({ ...json, ...Object.fromEntries(keys.map((key) => [key, undefined])), installScripts });
  } catch {
    return text;
  }
}

export class ProjectInputSources {
  /** Files and folders that plugins add, such as the configs. */
  readonly pluginPaths: readonly string[];
  /** The packages that count for every package, with all that they need. */
  readonly packages: ReadonlySet<Package>;
  readonly globs: GlobList;
  /** Undefined if every package depends on the whole lockfile. */
  readonly shares: LockfileShares | undefined;
  /** A file in the root => its keys that define tasks, which count only for a task that may start another */
  readonly taskKeys: ReadonlyMap<string, readonly string[]>;
  readonly #context: Context;
  readonly #added: readonly ProjectInputs[];

  constructor(context: Context) {
    const { project, hooks } = context;
    this.#context = context;
    this.#added = hooks.collectSync("project:inputs", { project });
    this.pluginPaths = this.#added.flatMap(({ paths }) => paths.map((path) => resolve(project.rootPath, path)));
    this.packages = new Set(
      context.packages.withAllDependencies(this.#added.flatMap((inputs) => inputs.packages ?? [])),
    );
    this.globs = new GlobList(projectSetting(context, "globalInputs") ?? [], project.rootPath, project.rootPath);
    const ofRunners = this.#added.flatMap(({ taskKeys = {} }) => Object.entries(taskKeys));
    this.taskKeys = new Map([[`${project.rootPath}/package.json`, ["scripts"]], ...ofRunners]);
    [this.shares] = hooks.collectSync("inputs:lockfile", { project });
  }

  /** The names of the variables that count for every cached task. A name may be a glob. */
  variables(): string[] {
    const named = this.#added.flatMap((inputs) => [...(inputs.variables?.() ?? [])]);
    return [...named, ...(projectSetting(this.#context, "globalEnv") ?? [])];
  }

  collect(tools: CollectorTools): InputCollector {
    const { project, packages } = this.#context;
    const { rootPath } = project;
    const collector = new InputCollector(tools);
    collector.addPath(project.file, "project", "the project's definition");
    for (const name of ROOT_FILES) collector.addPath(`${rootPath}/${name}`, "project", `the root's ${name}`);
    if (existsSync(`${rootPath}/tsconfig.json`))
      collector.tsconfigs.add(tsconfigs.read(`${rootPath}/tsconfig.json`), "the root's");
    const folders = PATCH_FOLDERS.map((name) => `${rootPath}/${name}`).filter(
      (dir) => packages.ownerOf(dir)?.rootPath !== dir,
    );
    for (const path of [...folders, ...namedPatches(rootPath)])
      collector.addPath(path, "project", "a patch of an npm package");
    for (const path of this.pluginPaths) collector.addPath(path, "project", `a project file, in ${displayPath(path)}`);
    for (const { abspath, kind } of this.globs.list((dir, name) => !isInstalledFolder(dir, name))) {
      if (kind !== "dir") collector.add(abspath, "declared", "matches globalInputs");
    }
    for (const path of lockfilePaths(rootPath))
      if (path !== this.shares?.file) collector.addPath(path, "lockfile", "the lockfile");
    collector.follow();
    this.#hashInPart(collector);
    return collector;
  }

  /** What counts for every package of a text of one of the root's files. Tasks and catalog entries count elsewhere. */
  #sharedText(file: string, text: string): string {
    const keys = this.taskKeys.get(file);
    const rest = keys ? withoutKeys(text, keys) : text;
    return file === this.shares?.catalog?.file ? this.shares.catalog.sharedText(rest) : rest;
  }

  /** Such a file stays an input, but its digest covers only its shared text. */
  #hashInPart({ inputs }: InputCollector): void {
    for (const file of new Set([...this.taskKeys.keys(), this.shares?.catalog?.file])) {
      const input = file === undefined ? undefined : inputs.get(file);
      if (!input || input.facts.target !== undefined || this.globs.covers(input.abspath)) continue;
      const text = this.#sharedText(input.abspath, readSource(input.abspath));
      inputs.set(input.abspath, { ...input, digest: Bun.CryptoHasher.hash("sha256", text, "hex") });
    }
  }

  differsOnlyInScripts(file: string, earlierText: string): boolean {
    if (file !== `${this.#context.project.rootPath}/package.json` || !existsSync(file)) return false;
    return withoutKeys(earlierText, ["scripts"]) === withoutKeys(readSource(file), ["scripts"]);
  }
}
