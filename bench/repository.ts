// All hits in a real repository: mrd against the Turborepo or Nx that is installed there.

import { existsSync, readFileSync, realpathSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { type Contender, type Figures, measure } from "./measure.ts";
import { both, ratio, row, table, verdict } from "./report.ts";

export interface RepositoryCase {
  path: string;
  tasks: readonly string[];
  /** A folder glob such as "./packages/*". */
  filter: string | undefined;
  mrd: readonly string[];
  env: Contender["env"];
}

const TARGET = 0.8;

type Runner = Pick<Contender, "words" | "isRight"> & { name: string };

function nameOf(packageDir: string): string {
  const { name, version } = JSON.parse(readFileSync(`${packageDir}/package.json`, "utf8"));
  return `${name} ${version}`;
}

/** The native program, without the Node wrapper around it. */
function turborepoIn(root: string, args: readonly string[]): Runner {
  const dir = realpathSync(`${root}/node_modules/turbo`);
  const programs = ["turbo-*/bin/turbo", "@turbo/*/bin/turbo"].flatMap((glob) => [
    ...new Bun.Glob(glob).scanSync({ cwd: dirname(dir), absolute: true, followSymlinks: true }),
  ]);
  if (programs[0] === undefined) throw new Error(`The turbo in ${root} has no native program for this machine`);
  const words = [programs[0], "--skip-infer", "run", ...args];
  return { name: nameOf(dir), words, isRight: (output) => output.includes("FULL TURBO") };
}

function nxIn(root: string, { tasks, filter }: RepositoryCase): Runner {
  const projects = filter === undefined ? [] : [`--projects=${filter.replace(/^\.\//, "")}`];
  return {
    name: nameOf(`${root}/node_modules/nx`),
    words: [`${root}/node_modules/.bin/nx`, "run-many", "-t", ...tasks, ...projects],
    isRight: (output) => /\b(\d+)(?: out of |\/)\1\b/.test(output),
  };
}

export function argsOf({ tasks, filter }: RepositoryCase): string[] {
  return [...tasks, ...(filter === undefined ? [] : ["--filter", filter])];
}

export function runnerIn(root: string, each: RepositoryCase): Runner {
  return existsSync(`${root}/turbo.json`) ? turborepoIn(root, argsOf(each)) : nxIn(root, each);
}

export function measureRepository(each: RepositoryCase, rounds: number, log: string): void {
  const { env } = each;
  const cwd = resolve(each.path);
  const args = argsOf(each);
  const runner = runnerIn(cwd, each);
  const mrd = { words: [...each.mrd, "run", ...args], isRight: (output: string) => /: \d+ cached\n$/.test(output) };
  const contenders = [mrd, runner].map((contender) => ({ ...contender, cwd, env }));
  const [own, peer] = measure(contenders, rounds, log) as [Figures, Figures];
  table("A real repository, all hits", "mrd", "Its own runner", "Ratio", "Target");
  const value = ratio(own, peer);
  row(
    `${basename(cwd)}: ${args.join(" ")}`,
    both(own),
    `${runner.name} ${both(peer)}`,
    value.toFixed(2),
    verdict(value, TARGET),
  );
}
