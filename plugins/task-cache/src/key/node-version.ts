// The major version of Node, for the keys of the runs that may start it.

import { existsSync } from "node:fs";
import { basename, resolve } from "node:path";
import type { Session, Step, TaskDefinition } from "@mrd/tasks/contract";
import { DiskMemo, MANAGER_PROGRAMS, PACKAGE_MANAGERS, readCommand } from "mrd/plugin";
import type { Part } from "./fingerprint.ts";

/** Programs that are Node, or are there to start it. */
const NODE_PROGRAMS = [
  "node",
  "corepack",
  ...MANAGER_PROGRAMS.filter((name) => !PACKAGE_MANAGERS.bun.programs.includes(name)),
];
const ANSWER_WITHIN_MS = 10_000;

/** What a command's words say: whether one surely starts Node, and those that could name an installed program. */
type Words = { namesNode: boolean; plain: string[] };

function wordsOf(step: Step): Words {
  const words = readCommand(step.definition?.command ?? "").calls.flatMap((call) => call.words);
  return {
    namesNode: words.some((word) => NODE_PROGRAMS.includes(basename(word)) || word.includes("node_modules/.bin/")),
    plain: words.filter((word) => /^\w[\w.-]*$/.test(word)),
  };
}

export class NodeVersions {
  readonly #session: Session;
  readonly #rootPath: string;
  /** A part of a PATH => the `node` that it holds */
  readonly #programs = new Map<string, string | null>();
  /** A `node` => its major version */
  readonly #versions = new Map<string, string>();
  /** A path in or at a node_modules/.bin => whether it exists */
  readonly #installed = new DiskMemo<string, boolean>();
  readonly #words = new Map<TaskDefinition | undefined, Words>();

  constructor(session: Session, rootPath: string) {
    this.#session = session;
    this.#rootPath = rootPath;
  }

  /** It is asked in the project root, where a version manager's shim finds the project's setting. */
  #ask(program: string): string {
    try {
      const options = { cwd: this.#rootPath, env: this.#session.variables, timeout: ANSWER_WITHIN_MS };
      const { stdout } = Bun.spawnSync([program, "--version"], { ...options, stderr: "ignore" });
      return /^v?(\d+)\./m.exec(stdout.toString())?.[1] ?? "unknown";
    } catch {
      return "unknown";
    }
  }

  #programOn(searchPath: readonly string[], cwd: string): string | undefined {
    for (const part of searchPath) {
      const PATH = part.replace(/(?<=^|:)(?!\/)[^:]*/g, (relative) => resolve(cwd, relative));
      const program = this.#programs.getOrInsertComputed(PATH, () => Bun.which("node", { PATH }));
      if (program !== null) return program;
    }
    return undefined;
  }

  #namesNodeProgram(step: Step, searchPath: readonly string[]): boolean {
    const { namesNode, plain } = this.#words.getOrInsertComputed(step.definition, () => wordsOf(step));
    const exists = (path: string): boolean => this.#installed.of(path, existsSync);
    const holdsOne = (dir: string): boolean => exists(dir) && plain.some((word) => exists(`${dir}/${word}`));
    return namesNode || searchPath.some((dir) => dir.endsWith("/node_modules/.bin") && holdsOne(dir));
  }

  partsOf(step: Step): Part[] {
    if (step.definition?.command === undefined) return [];
    const searchPath = this.#session.searchPathOf?.(step) ?? [this.#session.variables.PATH ?? ""];
    if (!step.script && !this.#namesNodeProgram(step, searchPath)) return [];
    const program = this.#programOn(searchPath, step.dir);
    // Without a Node, mrd's own Bun stands in, and its version is in every key.
    const version = program && this.#versions.getOrInsertComputed(program, () => this.#ask(program));
    return [["the major version of Node", version ?? "none"]];
  }
}
