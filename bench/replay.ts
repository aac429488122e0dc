// Replays a repository's last commits with its real tasks, as a developer who pulls each one would. The runner that it
// pins, the newest release of that runner, mrd, and mrd with tracing each keep a clone and its cache. A further clone is
// cleaned and built anew at each commit, and mrd's results are held against that.

import { lstatSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { argsOf, Clone, type RepositoryCase } from "./clone.ts";
import { row, table } from "./report.ts";

interface Outcome {
  executed: number;
  seconds: number;
  /** The labels of the runs that failed. Only mrd's are known. */
  failed: string[];
}

/** What git ignores and is no result: installed packages, caches, and the state of compilers. */
const NO_RESULT = /(?:^|\/)(?:node_modules|\.mrd|\.turbo|\.nx|\.cache)\/|tsbuildinfo/;
const CONCURRENCY = String(availableParallelism());

function runMrd(clone: Clone, each: RepositoryCase, ...flags: string[]): Outcome {
  const { stdout, seconds } = clone.spawn([...each.mrd, "run", ...argsOf(each), "--continue", "--json", ...flags]);
  const results: { package: string; task: string; status: string }[] = JSON.parse(stdout).results;
  const failed = results.filter(({ status }) => status === "failed").map((run) => `${run.package}:${run.task}`);
  return { executed: results.filter(({ status }) => status === "passed").length + failed.length, seconds, failed };
}

/** Undefined if the clone has no runner installed. */
function runPeer(clone: Clone): Outcome | undefined {
  const runner = clone.runner();
  if (!runner) return undefined;
  const flags = runner.isTurborepo
    ? ["--continue=dependencies-successful", `--concurrency=${CONCURRENCY}`]
    : ["--output-style=static", `--parallel=${CONCURRENCY}`];
  const { stdout, seconds } = clone.spawn([...runner.words, ...flags]);
  const isExecution = runner.isTurborepo ? /: cache (?:miss|bypass), (?:force )?executing /g : /^> nx run \S+ *$/gm;
  return { executed: Bun.stripANSI(stdout).match(isExecution)?.length ?? 0, seconds, failed: [] };
}

function contentOf({ root }: Clone, path: string): string | undefined {
  const file = `${root}/${path}`;
  const isFile = lstatSync(file, { throwIfNoEntry: false })?.isFile();
  return isFile ? readFileSync(file, "latin1").replaceAll(root, "") : undefined;
}

/** Builds a clone anew. Gives the function that lists how a clone of mrd's differs from it. */
function cleanBuild(clean: Clone, each: RepositoryCase): (clone: Clone, outcome: Outcome) => string[] {
  clean.git("clean", "-xdfq", "-e", "node_modules");
  const expected = new Set(runMrd(clean, each, "--force").failed);
  const listed = clean.git("ls-files", "-z", "--others", "-x", "node_modules").split("\0");
  const results = listed.filter((path) => path !== "" && !NO_RESULT.test(path));
  return (clone, { failed }) => [
    ...expected.symmetricDifference(new Set(failed)),
    ...results.filter((path) => contentOf(clone, path) !== contentOf(clean, path)),
  ];
}

function shown(...outcomes: (Outcome | undefined)[]): string {
  const known = outcomes.filter((outcome) => outcome !== undefined);
  const total = (key: "executed" | "seconds"): number => known.reduce((sum, outcome) => sum + outcome[key], 0);
  const failed = known.flatMap((outcome) => outcome.failed).length;
  const cell = `${total("executed")} in ${total("seconds").toFixed(0)} s${failed > 0 ? `, ${failed} failed` : ""}`;
  return known.length === outcomes.length ? cell : "not installed";
}

export function measureReplay(each: RepositoryCase, count: number, comparesWithClean: boolean): void {
  const clones = ["pinned", "newest", "plain", "traced"].map((name) => new Clone(each, name));
  const [pinned, newest, plain, traced] = clones as [Clone, Clone, Clone, Clone];
  const clean = comparesWithClean ? new Clone(each, "clean") : undefined;
  const commits = plain.git("rev-list", "--first-parent", "--reverse", `-${count}`, "HEAD").trim().split("\n");
  const rows: (Outcome | undefined)[][] = [];
  table(`Runs executed: ${argsOf(each).join(" ")}`, "Pinned", "Newest", "mrd", "mrd --trace", "Unlike a clean build");
  for (const commit of commits) {
    for (const clone of [...clones, clean]) clone?.checkOut(commit);
    const outcomes = [runPeer(pinned), runPeer(newest), runMrd(plain, each), runMrd(traced, each, "--trace")] as const;
    const faultsOf = clean && cleanBuild(clean, each);
    const faults = faultsOf && [
      ...faultsOf(plain, outcomes[2]).map((fault) => `mrd: ${fault}`),
      ...faultsOf(traced, outcomes[3]).map((fault) => `traced: ${fault}`),
    ];
    rows.push([...outcomes]);
    row(
      commit.slice(0, 8),
      ...outcomes.map((one) => shown(one)),
      faults ? faults.join(", ") || "nothing" : "not compared",
    );
  }
  const names = [pinned, newest].flatMap((clone) => clone.runner()?.name ?? []);
  row(
    `All, against ${names.join(" and ")}`,
    ...clones.map((_, index) => shown(...rows.map((cells) => cells[index]))),
    "",
  );
}
