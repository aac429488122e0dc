import type { Session, Step, TaskDefinition } from "mrd";
import { globMatcher, isGlob, postOrder } from "mrd/plugin";
import { sha256 } from "../store/bytes.ts";
import { FORMAT } from "../store/entry.ts";
import { Fingerprint, type Part } from "./fingerprint.ts";
import { optionsOf, type ProjectFiles } from "./project-files.ts";
import { TaskInputs } from "./task-inputs.ts";

/** Works out runs' keys. No absolute path and no variable's value is in one. */
export class TaskHasher {
  readonly inputs: TaskInputs;
  readonly #workspace: ProjectFiles;
  readonly #variables: Session["variables"];
  readonly #common: Part[];
  readonly #definitions = new Map<TaskDefinition, Part[]>();
  /** A step that has ended => what it stands for in the keys of those that wait for it */
  readonly #ended = new Map<Step, Fingerprint>();

  constructor(workspace: ProjectFiles, session: Session) {
    this.inputs = new TaskInputs(workspace);
    this.#workspace = workspace;
    this.#variables = session.variables;
    this.#common = [
      ["the env", workspace.context.project.env],
      ["the platform", `${process.platform} ${process.arch} ${FORMAT}`],
      ...this.#variableParts(workspace.shared.variables()),
    ];
  }

  #variableParts(declared: readonly string[]): Part[] {
    const matches = globMatcher(declared);
    const names = new Set([
      ...declared.filter((name) => !isGlob(name)),
      ...Object.keys(this.#variables).filter(matches),
    ]);
    return [...names]
      .sort()
      .map((name) => [`variable ${name}`, sha256(JSON.stringify([name, this.#variables[name] ?? null]))]);
  }

  #portable(value: unknown): string {
    const text = JSON.stringify(value, (_, inner: unknown) => (typeof inner === "function" ? String(inner) : inner));
    const root = RegExp.escape(JSON.stringify(this.#workspace.context.project.rootPath).slice(1, -1));
    return sha256(text.replace(new RegExp(String.raw`(?<![\w./-])${root}(?![\w.-])`, "g"), "\0"));
  }

  #take(step: Step): Fingerprint {
    const { pkg, definition, args, waitsFor } = step;
    const awaited = waitsFor.map((other): Part => [`task ${other.label}`, this.#ended.get(other) as Fingerprint]);
    if (!definition) return Fingerprint.of(awaited);
    const own = this.#definitions.getOrInsertComputed(definition, () => [
      ["the task's definition", this.#portable(definition)],
      ...this.#variableParts(optionsOf(definition).env ?? []),
    ]);
    return Fingerprint.of([
      ["the task", step.label],
      ["the arguments", args.length === 0 ? "" : this.#portable(args)],
      ["files", this.inputs.of(step)],
      ["the project's files", this.inputs.shared.current],
      ...own,
      ...this.#common,
      ...(pkg ? this.inputs.dependencyParts(pkg, this.#workspace.context.packages.dependencyNames(pkg)) : []),
      ...awaited,
    ]);
  }

  /** Call it when all that `step` waits for has ended. Those without a cache are keyed now, as they left their files. */
  of(step: Step): Fingerprint {
    const unkeyed = ({ waitsFor }: Step): Step[] => waitsFor.filter((other) => !this.#ended.has(other));
    for (const other of postOrder(unkeyed(step), unkeyed)) this.#ended.set(other, this.#take(other));
    return this.#take(step);
  }

  markEnded(step: Step, fingerprint: Fingerprint): void {
    this.#ended.set(step, fingerprint);
  }
}
