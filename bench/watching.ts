// How soon `--watch` reacts to a save, and what waiting costs.
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { median } from "./measure.ts";

const IDLE_MS = 20_000;
/** Linux counts a process's time in hundredths of a second. */
const TICK_MS = 10;

function cpuMsOf(pid: number): number {
  const fields = readFileSync(`/proc/${pid}/stat`, "latin1").split(") ")[1]?.split(" ") ?? [];
  return (Number(fields[11]) + Number(fields[12])) * TICK_MS;
}

export interface WatchFigures {
  /** From a save in `pkg` until the task of that package has written its output. */
  reactionMs: Map<string, number>;
  idleCpuMs: number;
  idleMs: number;
}

export async function measureWatching(
  mrd: readonly string[],
  cwd: string,
  names: readonly string[],
  rounds: number,
): Promise<WatchFigures> {
  const child = Bun.spawn([...mrd, "tasks", "run", "build", "--watch"], { cwd, stdio: ["ignore", "ignore", "pipe"] });
  const reader = child.stderr.pipeThrough(new TextDecoderStream()).getReader();
  const roundEnded = async (): Promise<void> => {
    for (let text = ""; !text.includes("Watching for changes"); ) {
      const { value } = await reader.read();
      if (value === undefined) throw new Error(`mrd --watch ended:\n${text.slice(-2000)}`);
      text += value;
    }
    await Bun.sleep(500);
  };
  await roundEnded();
  const reactionMs = new Map<string, number>();
  for (const name of names) {
    const [source, output] = [
      `${cwd}/packages/${name}/package/${name}/item0.ts`,
      `${cwd}/packages/${name}/dist/out.txt`,
    ];
    const original = readFileSync(source, "utf8");
    const samples: number[] = [];
    for (let round = 0; round < rounds; round++) {
      const savedAt = Date.now();
      writeFileSync(source, `${original}// ${savedAt}\n`);
      await roundEnded();
      samples.push(statSync(output).mtimeMs - savedAt);
    }
    if (samples.some((ms) => ms < 0)) throw new Error(`The task of ${name} did not run after a save`);
    writeFileSync(source, original);
    await roundEnded();
    reactionMs.set(name, median(samples));
  }
  // Bun collects its garbage for a few seconds after the last work.
  await Bun.sleep(IDLE_MS * 2);
  const before = cpuMsOf(child.pid);
  await Bun.sleep(IDLE_MS);
  const idleCpuMs = cpuMsOf(child.pid) - before;
  child.kill();
  await child.exited;
  return { reactionMs, idleCpuMs, idleMs: IDLE_MS };
}
