// Runs the model tests on seeds that nobody has chosen, and prints how to repeat each failure:
//
//   bun run test:seeds 200

import { parseArgs } from "node:util";
import { ROOT } from "./library.ts";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { jobs: { type: "string", default: "1" } },
});
const [count = "10", ...named] = positionals;
if (![count, values.jobs].every((text) => /^[1-9]\d*$/.test(text)))
  throw new Error("Usage: bun run test:seeds [number of seeds] [test files] [--jobs N]");
const files = named.length > 0 ? named : [...new Bun.Glob("test/slow/*-model.test.ts").scanSync(ROOT)].sort();
const seeds = Array.from({ length: Number(count) }, () => 1 + Math.floor(Math.random() * 2 ** 30));
const pending = seeds.flatMap((seed) => files.map((file) => ({ seed, file }))).values();
const failures: string[] = [];

async function work(): Promise<void> {
  for (const { seed, file } of pending) {
    const words = ["test", "--timeout", "600000", `./${file}`];
    const env = { ...process.env, SEEDS: `${seed}-${seed}` };
    const child = Bun.spawn([process.execPath, ...words], { cwd: ROOT, env, stdout: "ignore", stderr: "pipe" });
    const [status, log] = await Promise.all([child.exited, child.stderr.text()]);
    console.log(`${status === 0 ? "passed" : "FAILED"} ${file} with seed ${seed}`);
    if (status === 0) continue;
    console.log(log);
    failures.push(`SEEDS=${env.SEEDS} bun ${words.join(" ")}`);
  }
}

await Promise.all(Array.from({ length: Number(values.jobs) }, work));
console.log(failures.length === 0 ? `All ${count} seeds passed.` : `To repeat the failures:\n${failures.join("\n")}`);
process.exitCode = failures.length === 0 ? 0 : 1;
