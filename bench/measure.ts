import { closeSync, openSync, readFileSync } from "node:fs";

/** One tool doing one piece of work. */
export interface Contender {
  words: string[];
  cwd: string;
  env: Record<string, string | undefined>;
  /** Whether what it printed is the right answer. */
  isRight(output: string): boolean;
  /** Called before each run, outside its time. */
  prepare?: (() => void) | undefined;
  /** For one that is too slow to run as often as the rest. */
  maxRounds?: number;
}

export interface Figures {
  ms: number;
  peakMb: number;
  samples: number[];
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return ((sorted[(sorted.length - 1) >> 1] ?? Number.NaN) + (sorted[sorted.length >> 1] ?? Number.NaN)) / 2;
}

/** The time of a whole process, from start to exit. */
function runOnce({ words, cwd, env, isRight, prepare }: Contender, log: string): number {
  prepare?.();
  const fd = openSync(log, "w");
  const started = performance.now();
  const { success } = Bun.spawnSync(words, { cwd, env, stdio: ["ignore", fd, fd] });
  const ms = performance.now() - started;
  closeSync(fd);
  const output = readFileSync(log, "utf8");
  if (!success || !isRight(output))
    throw new Error(`${words.join(" ")} gave a wrong answer in ${cwd}:\n${output.slice(-2000)}`);
  return ms;
}

/** The peak of its largest process. GNU time is asked, since a child of this process would inherit its peak. */
function peakMbOf(contender: Contender, log: string): number {
  runOnce({ ...contender, words: ["/usr/bin/time", "--format=%M", `--output=${log}.peak`, ...contender.words] }, log);
  return Number(readFileSync(`${log}.peak`, "utf8")) / 1024;
}

/** Warms each up, then runs them in alternation, so that a noisy machine slows all alike. */
export function measure(contenders: readonly Contender[], rounds: number, log: string): Figures[] {
  // The first run fills the cache, so its answer is not yet that of a cached run. A peer may also rewrite a lockfile.
  for (const pass of [1, 2]) {
    for (const contender of contenders)
      if (pass === 1 || contender.maxRounds === undefined) runOnce({ ...contender, isRight: () => true }, log);
  }
  const runs = contenders.map((contender) => ({
    contender,
    peakMb: peakMbOf(contender, log),
    samples: [] as number[],
  }));
  for (let round = 0; round < rounds; round++) {
    for (const { contender, samples } of runs)
      if (round < (contender.maxRounds ?? rounds)) samples.push(runOnce(contender, log));
  }
  return runs.map(({ peakMb, samples }) => ({ ms: median(samples), peakMb, samples }));
}
