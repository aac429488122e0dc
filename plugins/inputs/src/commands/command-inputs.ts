// The inputs that a task has through its command. With the script "rollup -c ../../rollup.config.mjs", that config counts,
// and so does all that it imports. With "eslint .", so does the root's eslint.config.js.

import { existsSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import type { Context } from "mrd/plugin";
import {
  DiskMemo,
  fileAt,
  GlobList,
  isGlob,
  isWithin,
  packageJsonIn,
  readCommand,
  scriptsIn,
  statIfExists,
} from "mrd/plugin";
import { addNamedIn, NO_PART_OF_THE_PROJECT } from "../collecting/config-files.ts";
import type { InputCollector } from "../collecting/input-collector.ts";
import type { CollectorTools } from "../collecting/input-set.ts";
import { hasTsconfigName } from "../collecting/tsconfig-follower.ts";
import type { CommandOptions, TaskCommand } from "../contract.ts";
import { type CommandFacts, factsOfCommand, type NamedPath } from "./named-paths.ts";
import { configNamesOf } from "./tool-configs.ts";

export class CommandInputs {
  readonly #context: Context;
  readonly #tools: CollectorTools;
  /** Many packages have the same scripts. */
  readonly #facts = new Map<string, CommandFacts>();
  readonly #scripts = new DiskMemo<string, Map<string, string>>();
  readonly #exists = new DiskMemo<string, boolean>();
  /** The folders above the packages. */
  #holders: Set<string> | undefined;

  constructor(context: Context, tools: CollectorTools) {
    this.#context = context;
    this.#tools = tools;
  }

  factsOf({ pkg, task, command, args = [], scripts: given }: TaskCommand): CommandFacts {
    const factsWith = (scripts: ReadonlyMap<string, string>): CommandFacts =>
      this.#facts.getOrInsertComputed(JSON.stringify([task, command, args, ...scripts]), () =>
        factsOfCommand(readCommand(command, { scripts, name: task, args })),
      );
    if (given) return factsWith(given);
    // The task of a package that is no workspace is no script, and reaches one only through a runner.
    const alone = pkg && !pkg.workspace ? factsWith(new Map()) : undefined;
    if (alone && !alone.startsRunner) return alone;
    return factsWith(this.#scripts.of(pkg?.rootPath ?? this.#tools.root, (dir) => scriptsIn(packageJsonIn(dir))));
  }

  #holdsPackages(dir: string): boolean {
    if (!this.#holders) {
      this.#holders = new Set([this.#tools.root]);
      for (const { rootPath } of this.#context.packages.all())
        for (let above = dirname(rootPath); !this.#holders.has(above); above = dirname(above)) this.#holders.add(above);
    }
    return this.#holders.has(dir);
  }

  /** Where a tool that runs in `dir` searches for its configs. */
  #configPaths(program: string, dir: string): string[] {
    if (!isWithin(this.#tools.root, dir)) return [];
    const above = dir === this.#tools.root ? [] : this.#configPaths(program, dirname(dir));
    return [...configNamesOf(program).map((name) => `${dir}/${name}`), ...above];
  }

  #addPath(
    into: () => InputCollector,
    { path, mayBeWritten, isTsconfig }: NamedPath,
    { pkg, task }: TaskCommand,
    options: CommandOptions,
  ): void {
    const { root, view } = this.#tools;
    const home = pkg?.rootPath ?? root;
    const abspath = resolve(home, path);
    if (!isWithin(root, abspath) || abspath === home || NO_PART_OF_THE_PROJECT.test(abspath.slice(root.length))) return;
    const stats = existsSync(abspath) ? statIfExists(abspath) : undefined;
    const [reason, from] = [`the task ${task} names it`, `${home}/package.json`];
    // Where the package's own files count anyway, only its ignored ones are still to be added.
    const isOwn = options.hasOwnFiles && isWithin(home, abspath);
    if (!stats && isGlob(path) && !mayBeWritten && (!isOwn || options.countsIgnored)) {
      const globs = new GlobList([relative(root, abspath)], root, root);
      into().addMatches(globs, "command", reason, from, (file) => !isOwn || view.isIgnored(file));
    }
    if (!stats && isOwn) return;
    if (stats?.isFile() && isTsconfig && !hasTsconfigName(abspath)) into().tsconfigs.choose(abspath, reason);
    // As in `node ../../tools/build`, which leaves out the ending.
    const target = stats ? abspath : path.includes("/") ? fileAt(abspath) : undefined;
    if (target === undefined) into().probedPaths.add(abspath);
    if (target === undefined || this.#holdsPackages(target)) return;
    const isIgnored = view.isIgnored(target, stats?.isDirectory());
    const isCounted = options.hasOwnFiles && this.#context.packages.ownerOf(target) === pkg;
    if (isIgnored ? !options.countsIgnored || mayBeWritten : isCounted) return;
    into().addPath(into().addLinksOnTheWay(target, from), "command", reason, isIgnored ? undefined : view);
  }

  /** `into` gives the set to add to. Most commands name nothing, and never ask for it. */
  addTo(into: () => InputCollector, command: TaskCommand, options: CommandOptions): void {
    const { root } = this.#tools;
    const { paths, pathsFromRoot, tools } = this.factsOf(command);
    for (const [program, dir] of tools) {
      for (const file of this.#configPaths(program, resolve(command.pkg?.rootPath ?? root, dir))) {
        into().probedPaths.add(file);
        if (!this.#exists.of(file, existsSync) || into().inputs.has(file) || !statIfExists(file)?.isFile()) continue;
        into().add(file, "command", `${program} reads it in the task ${command.task}`);
        addNamedIn(into(), file, "command");
      }
    }
    for (const named of paths) this.#addPath(into, named, command, options);
    for (const path of pathsFromRoot)
      this.#addPath(into, { path: resolve(root, path), mayBeWritten: false }, command, options);
  }
}
