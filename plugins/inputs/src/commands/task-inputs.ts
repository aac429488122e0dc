import type { Context, Package } from "mrd/plugin";
import { GlobList } from "mrd/plugin";
import { InputCollector } from "../collecting/input-collector.ts";
import type { CollectorTools } from "../collecting/input-set.ts";
import type { PackageScanner } from "../collecting/package-scanner.ts";
import type { CommandOptions, Snapshot, TaskCommand, TaskInputs } from "../contract.ts";
import { GeneratedFiles } from "../generated-files.ts";
import { CommandInputs } from "./command-inputs.ts";

const NOTHING: Snapshot = { hash: "", stamp: "", reached: [], sought: [], dirs: () => [], files: () => [] };

export class FileTaskInputs implements TaskInputs {
  readonly #context: Context;
  readonly #tools: CollectorTools;
  readonly #scanner: PackageScanner;
  readonly #commands: CommandInputs;
  readonly #generated: GeneratedFiles;

  constructor(context: Context, tools: CollectorTools, scanner: PackageScanner) {
    this.#context = context;
    this.#tools = tools;
    this.#scanner = scanner;
    this.#commands = new CommandInputs(context, tools);
    this.#generated = new GeneratedFiles(`${context.project.stateDir()}/inputs/generated`, tools.store);
  }

  ofCommand(command: TaskCommand, options: CommandOptions): Snapshot {
    const { outputs, excluded } = options;
    const isOutput = (abspath: string): boolean => outputs.some((globs) => globs.covers(abspath));
    const isLeftOut = (abspath: string): boolean => isOutput(abspath) || excluded?.excludes(abspath) === true;
    let collector: InputCollector | undefined;
    const into = (): InputCollector => {
      collector ??= command.pkg
        ? this.#scanner.collectorFor(command.pkg, options)
        : new InputCollector(this.#tools, { isLeftOut });
      return collector;
    };
    this.#commands.addTo(into, command, options);
    const snapshot = collector?.follow().snapshot(collector.listedDirs, isOutput) ?? NOTHING;
    // An empty set is the same whether or not a path was searched.
    return collector?.inputs.size ? snapshot : { ...snapshot, hash: NOTHING.hash, stamp: NOTHING.stamp };
  }

  commandsIn(pkg: Package): TaskCommand[] {
    const commands = this.#context.hooks.collectSync("inputs:commands", { pkg }).flat();
    return commands.map((command) => ({ ...command, pkg }));
  }

  ofCommandsIn(pkg: Package): Snapshot[] {
    return this.commandsIn(pkg).map((command) => {
      const outputs = [new GlobList(command.outputs ?? [], pkg.rootPath, this.#tools.root)];
      return this.ofCommand(command, { outputs, hasOwnFiles: true, countsIgnored: false });
    });
  }

  startsRunner(command: TaskCommand): boolean {
    return this.#commands.factsOf(command).startsRunner;
  }

  generatedIn(dir: string, task?: string): string[] {
    return this.#generated.of(dir, task);
  }

  noteGenerated(dir: string, task: string, files: readonly string[]): void {
    this.#generated.note(dir, task, files);
  }

  save(): void {
    this.#generated.save();
  }
}
