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

/** A whole process, from start to exit. The peak is that of its largest process. */
function runOnce(
  { words, cwd, env, isRight, prepare }: Contender,
  log: string,
  isChecked: boolean,
): { ms: number; peakMb: number } {
  prepare?.();
  const fd = openSync(log, "w");
  const started = performance.now();
  const { success, resourceUsage } = Bun.spawnSync(words, { cwd, env, stdio: ["ignore", fd, fd] });
  const ms = performance.now() - started;
  closeSync(fd);
  const output = readFileSync(log, "utf8");
  if (!success || (isChecked && !isRight(output)))
    throw new Error(`${words.join(" ")} gave a wrong answer in ${cwd}:\n${output.slice(-2000)}`);
  return { ms, peakMb: resourceUsage.maxRSS / 2 ** 20 };
}

/** Warms each up, then runs them in alternation, so that a noisy machine slows all alike. */
export function measure(contenders: readonly Contender[], rounds: number, log: string): Figures[] {
  for (const contender of contenders) for (const isChecked of [false, true]) runOnce(contender, log, isChecked);
  const runs = contenders.map((): ReturnType<typeof runOnce>[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, contender] of contenders.entries())
      if (round < (contender.maxRounds ?? rounds)) runs[index]?.push(runOnce(contender, log, true));
  }
  return runs.map((each) => {
    const samples = each.map(({ ms }) => ms);
    return { ms: median(samples), peakMb: Math.max(...each.map(({ peakMb }) => peakMb)), samples };
  });
}
