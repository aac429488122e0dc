// A copy of a real repository for one tool alone, so that no tool finds another's outputs or cache.

import { appendFileSync, existsSync, mkdirSync, readFileSync, realpathSync, rmSync, symlinkSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { LOCKFILE_NAMES } from "mrd/plugin";
import type { Contender } from "./measure.ts";

export interface RepositoryCase {
  path: string;
  tasks: readonly string[];
  /** A folder glob such as "./packages/*". */
  filter: string | undefined;
  /** A shell command. It is run in each clone, and again when the lockfile changes. */
  install: string;
  mrd: readonly string[];
  env: Contender["env"];
  /** Where the clones are made, and the newest peers are installed. */
  home: string;
  log: string;
}

/** Turborepo or Nx, with the words that run the case's tasks. */
export interface Runner {
  isTurborepo: boolean;
  /** Such as "turbo 2.5.8". */
  name: string;
  words: string[];
}

export function argsOf({ tasks, filter }: RepositoryCase): string[] {
  return [...tasks, ...(filter === undefined ? [] : ["--filter", filter])];
}

/** The native program of an installed `turbo`, without the Node wrapper around it. */
function nativeTurborepo(dir: string): string {
  const [program] = ["turbo-*/bin/turbo", "@turbo/*/bin/turbo"].flatMap((glob) => [
    ...new Bun.Glob(glob).scanSync({ cwd: dirname(dir), absolute: true, followSymlinks: true }),
  ]);
  if (program === undefined) throw new Error(`${dir} has no native program for this machine`);
  return program;
}

export class Clone {
  readonly root: string;
  readonly #case: RepositoryCase;
  readonly #hasNewestRunner: boolean;
  #lockfiles: string | undefined;

  /** In the clone called "newest", the newest Turborepo or Nx takes the place of the one that the repository pins. */
  constructor(each: RepositoryCase, name: string) {
    this.#case = each;
    this.#hasNewestRunner = name === "newest";
    this.root = `${each.home}/clones/${name}/${basename(resolve(each.path))}`;
    rmSync(this.root, { recursive: true, force: true });
    this.#must(["git", "clone", "-q", resolve(each.path), this.root], each.home);
  }

  spawn(words: string[], cwd = this.root): { success: boolean; stdout: string; stderr: string; seconds: number } {
    const started = performance.now();
    const { success, stdout, stderr } = Bun.spawnSync(words, { cwd, env: this.#case.env });
    const seconds = (performance.now() - started) / 1000;
    appendFileSync(this.#case.log, `$ ${words.join(" ")} # in ${cwd}\n${stderr}`);
    return { success, stdout: stdout.toString(), stderr: stderr.toString(), seconds };
  }

  #must(words: string[], cwd?: string): string {
    const { success, stdout, stderr } = this.spawn(words, cwd);
    if (!success) throw new Error(`${words.join(" ")} failed in ${this.root}:\n${stdout}${stderr}`);
    return stdout;
  }

  git(...words: string[]): string {
    return this.#must(["git", ...words]);
  }

  get #runnerPackage(): string {
    return `node_modules/${existsSync(`${this.root}/turbo.json`) ? "turbo" : "nx"}`;
  }

  checkOut(commit: string): void {
    this.git("checkout", "-qf", commit);
    const lockfiles = this.git("ls-tree", "HEAD", "--", ...LOCKFILE_NAMES);
    if (lockfiles !== this.#lockfiles) this.#must(["/bin/sh", "-c", this.#case.install]);
    this.#lockfiles = lockfiles;
    if (!this.#hasNewestRunner) return;
    const link = `${this.root}/${this.#runnerPackage}`;
    rmSync(link, { recursive: true, force: true });
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(`${this.#case.home}/${this.#runnerPackage}`, link);
  }

  /** Undefined if none is installed. */
  runner(): Runner | undefined {
    const link = `${this.root}/${this.#runnerPackage}`;
    if (!existsSync(link)) return undefined;
    const dir = realpathSync(link);
    const { name, version, bin } = JSON.parse(readFileSync(`${dir}/package.json`, "utf8"));
    const { tasks, filter } = this.#case;
    const projects = filter === undefined ? [] : [`--projects=${filter.replace(/^\.\//, "")}`];
    const isTurborepo = name === "turbo";
    const words = isTurborepo
      ? [nativeTurborepo(dir), "--skip-infer", "run", ...argsOf(this.#case), "--ui=stream"]
      : ["node", `${dir}/${bin.nx}`, "run-many", "-t", ...tasks, ...projects];
    return { isTurborepo, name: `${name} ${version}`, words };
  }
}
