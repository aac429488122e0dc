// Replays a repository's last commits with its real tasks, as a developer who pulls each one would. Its own runner, mrd,
// and mrd with tracing each keep a clone and its cache. A fourth clone is cleaned and built anew at each commit, and
// mrd's results are held against that.

import { appendFileSync, lstatSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import { basename, resolve } from "node:path";
import { LOCKFILE_NAMES } from "mrd/plugin";
import { row, table } from "./report.ts";
import { argsOf, type RepositoryCase, runnerIn } from "./repository.ts";

export interface Replay extends RepositoryCase {
  commits: number;
  /** A shell command. It is run in each clone, and again when the lockfile changes. */
  install: string;
  home: string;
  log: string;
}

interface Outcome {
  executed: number;
  seconds: number;
  /** The labels of the runs that failed. Only mrd's are known. */
  failed: string[];
}

/** What git ignores and is no result: installed packages, caches, and the state of compilers. */
const NO_RESULT = /(?:^|\/)(?:node_modules|\.mrd|\.turbo|\.nx|\.cache)\/|tsbuildinfo/;
const CONCURRENCY = String(availableParallelism());

class Clone {
  readonly root: string;
  readonly #replay: Replay;
  #lockfiles: string | undefined;

  constructor(replay: Replay, name: string) {
    this.#replay = replay;
    this.root = `${replay.home}/replay/${name}/${basename(resolve(replay.path))}`;
    rmSync(this.root, { recursive: true, force: true });
    this.#must(["git", "clone", "-q", resolve(replay.path), this.root], replay.home);
  }

  #spawn(words: string[], cwd = this.root): { success: boolean; stdout: string; stderr: string; seconds: number } {
    const started = performance.now();
    const { success, stdout, stderr } = Bun.spawnSync(words, { cwd, env: this.#replay.env });
    const seconds = (performance.now() - started) / 1000;
    appendFileSync(this.#replay.log, `$ ${words.join(" ")} # in ${cwd}\n${stderr}`);
    return { success, stdout: stdout.toString(), stderr: stderr.toString(), seconds };
  }

  #must(words: string[], cwd?: string): string {
    const { success, stdout, stderr } = this.#spawn(words, cwd);
    if (!success) throw new Error(`${words.join(" ")} failed in ${this.root}:\n${stdout}${stderr}`);
    return stdout;
  }

  git(...words: string[]): string {
    return this.#must(["git", ...words]);
  }

  checkOut(commit: string): void {
    this.git("checkout", "-qf", commit);
    const lockfiles = this.git("ls-tree", "HEAD", "--", ...LOCKFILE_NAMES);
    if (lockfiles !== this.#lockfiles) this.#must(["/bin/sh", "-c", this.#replay.install]);
    this.#lockfiles = lockfiles;
  }

  runMrd(...flags: string[]): Outcome {
    const words = [...this.#replay.mrd, "run", ...argsOf(this.#replay), "--continue", "--json", ...flags];
    const { stdout, seconds } = this.#spawn(words);
    const results: { package: string; task: string; status: string }[] = JSON.parse(stdout).results;
    const failed = results.filter(({ status }) => status === "failed").map((run) => `${run.package}:${run.task}`);
    return { executed: results.filter(({ status }) => status === "passed").length + failed.length, seconds, failed };
  }

  runOwnRunner(): Outcome {
    const { name, words } = runnerIn(this.root, this.#replay);
    const isTurbo = name.startsWith("turbo");
    const flags = isTurbo
      ? ["--continue=dependencies-successful", "--ui=stream", `--concurrency=${CONCURRENCY}`]
      : ["--output-style=static", `--parallel=${CONCURRENCY}`];
    const { stdout, seconds } = this.#spawn([...words, ...flags]);
    const isExecution = isTurbo ? /: cache (?:miss|bypass), (?:force )?executing /g : /^> nx run \S+ *$/gm;
    return { executed: Bun.stripANSI(stdout).match(isExecution)?.length ?? 0, seconds, failed: [] };
  }

  /** The paths of the files that the tasks have made. */
  results(): string[] {
    const listed = this.git("ls-files", "-z", "--others", "-x", "node_modules").split("\0");
    return listed.filter((path) => path !== "" && !NO_RESULT.test(path));
  }

  contentOf(path: string): string | undefined {
    const file = `${this.root}/${path}`;
    const isFile = lstatSync(file, { throwIfNoEntry: false })?.isFile();
    return isFile ? readFileSync(file, "latin1").replaceAll(this.root, "") : undefined;
  }
}

/** How a clone of mrd's differs from the clean build. */
function faultsOf(clone: Clone, outcome: Outcome, clean: Clone, expected: Outcome): string[] {
  const otherEndings = new Set(outcome.failed).symmetricDifference(new Set(expected.failed));
  return [...otherEndings, ...clean.results().filter((path) => clone.contentOf(path) !== clean.contentOf(path))];
}

const shown = ({ executed, seconds }: Omit<Outcome, "failed">): string => `${executed} in ${seconds.toFixed(0)} s`;

export function measureReplay(replay: Replay): void {
  const clones = ["peer", "plain", "traced", "clean"].map((name) => new Clone(replay, name));
  const [peer, plain, traced, clean] = clones as [Clone, Clone, Clone, Clone];
  const commits = clean.git("rev-list", "--first-parent", "--reverse", `-${replay.commits}`, "HEAD").trim().split("\n");
  const totals = [0, 1, 2].map(() => ({ executed: 0, seconds: 0 }));
  table(`Runs executed: ${argsOf(replay).join(" ")}`, "Its own runner", "mrd", "mrd --trace", "Unlike a clean build");
  for (const commit of commits) {
    for (const clone of clones) clone.checkOut(commit);
    const outcomes = [peer.runOwnRunner(), plain.runMrd(), traced.runMrd("--trace")] as const;
    clean.git("clean", "-xdfq", "-e", "node_modules");
    const expected = clean.runMrd("--force");
    const faults = [
      ...faultsOf(plain, outcomes[1], clean, expected).map((fault) => `mrd: ${fault}`),
      ...faultsOf(traced, outcomes[2], clean, expected).map((fault) => `traced: ${fault}`),
    ];
    row(commit.slice(0, 8), ...outcomes.map(shown), faults.join(", ") || "nothing");
    for (const [index, total] of totals.entries()) {
      total.executed += outcomes[index]?.executed ?? 0;
      total.seconds += outcomes[index]?.seconds ?? 0;
    }
  }
  row(`All, against ${runnerIn(peer.root, replay).name}`, ...totals.map(shown), "");
}
