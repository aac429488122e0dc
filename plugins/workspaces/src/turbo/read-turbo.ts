// Reads turbo.json, and those of the workspaces, as keys of MonoRepoConfig.ts. What mrd cannot honour is named, and
// where that could affect a result, the task is not cached.

import { relative, resolve } from "node:path";
import type { CacheOptions, TaskOptions } from "@mrd/tasks/contract";
import { isWithin, postOrder } from "mrd/plugin";
import type { Member, WorkspaceSet } from "../discovery/workspace-set.ts";
import type { Json } from "../json-file.ts";
import { isObject } from "../json-file.ts";
import type { RunnerReading } from "../runner-reading.ts";
import { handlingOf, type SettingSource } from "../settings/table.ts";
import type { TurboFile } from "./turbo-file.ts";
import { invalidTurboFile, readTurboFile } from "./turbo-file.ts";
import { cacheOptionsOf } from "./turbo-inputs.ts";

const listOf = (value: unknown): string[] => (Array.isArray(value) ? value : []);
/** Turborepo 1 lists a variable among files or tasks, as $NAME. */
const isVariable = (entry: string): boolean => /^\$\w+$/.test(entry);
const variablesIn = (value: unknown): string[] =>
  listOf(value)
    .filter(isVariable)
    .map((entry) => entry.slice(1));
const withoutEmptyLists = <T extends object>(object: T): T =>
  Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined && value?.length !== 0)) as T;

/** A workspace's settings for a task, over the ones that it inherits. A list replaces, unless it asks to extend. */
function inherit(base: Json | undefined, own: Json): Json | undefined {
  const { extends: inherits, ...keys } = own;
  if (inherits === false) return Object.keys(keys).length === 0 ? undefined : keys;
  const merged = { ...base };
  for (const [key, value] of Object.entries(keys)) {
    merged[key] = Array.isArray(value)
      ? value.flatMap((entry) => (entry === "$TURBO_EXTENDS$" ? listOf(base?.[key]) : entry))
      : value;
  }
  return merged;
}

class TurboReader {
  readonly #set: WorkspaceSet;
  readonly #root: TurboFile;
  readonly #files = new Map<Member, TurboFile | undefined>();
  /** A key => the line about it */
  readonly #leftOut = new Map<string, string>();
  /** False once the root has a key that might affect any result. */
  #mayCache = true;
  /** Whether any task has `inputs`, by which its dependents then count that package. */
  #hasInputs = false;

  constructor(set: WorkspaceSet, root: TurboFile) {
    this.#set = set;
    this.#root = root;
  }

  #leaveOut(file: string, key: string, consequence: string): void {
    this.#leftOut.getOrInsert(key, `${relative(this.#set.root.dir, file)}: mrd does not read ${key}${consequence}`);
  }

  /** Notes the keys that are not honoured. False if one of them might affect a result. */
  #checkKeys(file: string, json: Json, source: SettingSource, consequence: string): boolean {
    const keys = Object.keys(json).filter((key) => !key.startsWith("//") && (source !== "turboFlag" || json[key]));
    const { named = [], uncached = [] } = Object.groupBy(keys, (key) => handlingOf(source, key));
    for (const key of named) this.#leaveOut(file, `"${key}"`, "");
    for (const key of uncached) this.#leaveOut(file, `"${key}"`, consequence);
    return uncached.length === 0;
  }

  /** Whether an output of the task `name` may lie outside the project, for any package that has its script. */
  #leavesProject(name: string, glob: string): boolean {
    const [, climb = "", rest = ""] = /^!?((?:\.\.?\/)*)(.*)$/s.exec(glob) ?? [];
    if (/(?:^|[/{,])\.\.(?:[/},]|$)/.test(rest)) return true;
    if (!climb.includes("..")) return false;
    const { top, members, root } = this.#set;
    const [script = "", owner] = name.split("#").reverse();
    const runsIt = (member: Member): boolean =>
      owner === undefined ? Object.hasOwn(Object(member.manifest.scripts), script) : member.name === owner;
    const users = owner === "//" ? [top] : members.filter(runsIt);
    return users.some(({ rootPath }) => !isWithin(root.dir, resolve(rootPath, climb)));
  }

  #cacheOf(file: string, name: string, task: Json): CacheOptions | undefined {
    const options = cacheOptionsOf(task, name.startsWith("//#"), this.#hasInputs);
    const outside = options?.outputs?.find((glob) => this.#leavesProject(name, glob));
    if (outside !== undefined)
      return void this.#leaveOut(file, `"outputs" outside the project (${outside})`, ", so such a task is not cached");
    if (!options) return void this.#leaveOut(file, 'this kind of object in "inputs"', ", so such a task is not cached");
    return withoutEmptyLists({ ...options, env: [...listOf(task.env), ...variablesIn(task.dependsOn)] });
  }

  /** As in Turborepo, the inputs and variables of an uncached task count for the tasks that wait for it. */
  #uncachedOf(name: string, task: Json): TaskOptions["uncached"] {
    const { inputs } = cacheOptionsOf(task, name.startsWith("//#"), false) ?? {};
    const options = withoutEmptyLists({ inputs, env: [...listOf(task.env), ...variablesIn(task.dependsOn)] });
    return Object.keys(options).length > 0 ? (options as CacheOptions) : undefined;
  }

  /** In a task of the root, "lint" means the root's script, and "^build" that of the root's own dependencies. */
  #rootDependencies(entry: string): string[] {
    if (entry.includes("#")) return [entry];
    if (entry[0] !== "^") return [`//#${entry}`];
    const { dependencies, devDependencies } = this.#set.edgesOf(this.#set.top);
    return [...dependencies, ...devDependencies].map(({ name }) => `${name}#${entry.slice(1)}`);
  }

  #entryOf(file: string, name: string, task: Json): TaskOptions {
    const isKnown = this.#checkKeys(file, task, "turboTask", ", so a task that has it is not cached");
    const isRootTask = name.startsWith("//#");
    const isCached =
      this.#mayCache && isKnown && task.cache !== false && task.persistent !== true && task.interactive !== true;
    const cache = isCached ? this.#cacheOf(file, name, task) : undefined;
    const dependsOn = listOf(task.dependsOn).filter((entry) => !isVariable(entry));
    return withoutEmptyLists({
      description: task.description as string,
      dependsOn: isRootTask ? dependsOn.flatMap((entry) => this.#rootDependencies(entry)) : dependsOn,
      with: isRootTask ? listOf(task.with).flatMap((entry) => this.#rootDependencies(entry)) : listOf(task.with),
      interactive: task.interactive === true || undefined,
      outputLogs: task.outputLogs ?? task.outputMode ?? undefined,
      service: task.persistent === true ? (task.interruptible === true ? { restart: true } : true) : undefined,
      cache: cache && (Object.keys(cache).length === 0 ? true : cache),
      uncached: cache ? undefined : this.#uncachedOf(name, task),
      passThroughEnv: cache && listOf(task.passThroughEnv),
    }) as TaskOptions;
  }

  #fileOf(member: Member): TurboFile | undefined {
    return this.#files.getOrInsertComputed(member, () => readTurboFile(member.rootPath));
  }

  /** A workspace's turbo.json, after the other workspaces' that it extends. */
  #chainOf(member: Member): TurboFile[] {
    const basesOf = (each: Member): Member[] => {
      const { file = "", json = {} } = this.#fileOf(each) ?? {};
      return listOf(json.extends)
        .filter((name) => name !== "//")
        .map((name) => {
          const base = this.#set.named(name);
          if (base) return base;
          throw invalidTurboFile(
            file,
            ["extends", name],
            `"extends" names ${name}, which is no workspace`,
            "Correct the name.",
          );
        });
    };
    return postOrder([member], basesOf).flatMap((each) => this.#fileOf(each) ?? []);
  }

  #workspaceEntries(member: Member): [string, TaskOptions][] {
    const chain = this.#chainOf(member);
    const { tasks } = this.#root;
    for (const { file, json } of chain) this.#checkKeys(file, json, "turbo", "");
    return [...new Set(chain.flatMap((each) => Object.keys(each.tasks)))].map((name) => {
      const key = `${member.name}#${name}`;
      const layers = chain.filter((each) => Object.hasOwn(each.tasks, name));
      const task = layers.reduce(
        (base: Json | undefined, each) => inherit(base, each.tasks[name] as Json),
        tasks[key] ?? tasks[name],
      );
      const file = layers.at(-1)?.file ?? this.#root.file;
      if (!task) this.#leaveOut(file, '"extends": false on its own', ", so that script runs uncached");
      return [key, task ? this.#entryOf(file, key, task) : {}];
    });
  }

  read(): RunnerReading {
    const { file, json, tasks } = this.#root;
    const global = isObject(json.global) ? json.global : {};
    const noCache = ", so no task is cached";
    this.#mayCache = [
      this.#checkKeys(file, json, "turbo", noCache),
      this.#checkKeys(file, global, "turbo", noCache),
      this.#checkKeys(file, Object(json.futureFlags), "turboFlag", noCache),
    ].every(Boolean);
    const allFiles = [this.#root, ...this.#set.members.flatMap((member) => this.#fileOf(member) ?? [])];
    this.#hasInputs = allFiles.some((each) => Object.values(each.tasks).some((task) => listOf(task.inputs).length > 0));
    const entries = Object.entries(tasks).map(([name, task]): [string, TaskOptions] => [
      name,
      this.#entryOf(file, name, task),
    ]);
    const ofWorkspaces = this.#set.members
      .filter((member) => this.#fileOf(member))
      .flatMap((member) => this.#workspaceEntries(member));
    const files = [json.globalDependencies, json.globalDotEnv, global.inputs].flatMap(listOf);
    // Turborepo 1 hides no variable unless it is asked to.
    const envMode = json.envMode ?? global.envMode ?? (json.pipeline && !json.tasks ? "loose" : "strict");
    const settings = withoutEmptyLists({
      globalInputs: files
        .filter((entry) => !isVariable(entry))
        .map((glob) => glob.replace(/^(!?)\$TURBO_ROOT\$\//, "$1")),
      globalEnv: [...listOf(json.globalEnv), ...listOf(global.env), ...variablesIn(files)],
      ...(envMode !== "loose" && { strictEnv: true }),
      passThroughEnv: [json.globalPassThroughEnv, global.passThroughEnv].flatMap(listOf),
      concurrency: (json.concurrency ?? global.concurrency ?? undefined) as string | undefined,
      tasks: Object.fromEntries([...entries, ...ofWorkspaces]),
    });
    return { settings, leftOut: [...this.#leftOut.values()] };
  }
}

export function readTurbo(set: WorkspaceSet): RunnerReading {
  const root = readTurboFile(set.root.dir);
  return root ? new TurboReader(set, root).read() : { settings: {}, leftOut: [] };
}
