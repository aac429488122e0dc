// Whether the work for one package stays small in a large project: its types, and its related tests.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { generate } from "./generate.ts";
import { type Contender, type Figures, measure, median } from "./measure.ts";
import { both, ratio, row, table } from "./report.ts";

export const SCOPED_IDS = ["typecheck", "types", "related"];

export interface ScopedOptions {
  mrd: readonly string[];
  /** Where the projects are generated. */
  home: string;
  rounds: number;
  isChosen(id: string): boolean;
  /** Whether to measure at 10,000 packages. */
  scales: boolean;
}

interface Work {
  args: string;
  answer: RegExp;
  prepare?: (cwd: string) => void;
}

/** Prints a row for the same work in a small and a large project. */
async function compare(options: ScopedOptions, title: string, sizes: readonly number[], work: Work): Promise<void> {
  const { mrd, home, rounds } = options;
  const contenders: Contender[] = [];
  for (const packages of sizes) {
    const cwd = await generate(home, "mrd", { packages });
    const words = [...mrd, ...work.args.split(" ")];
    contenders.push({
      words,
      cwd,
      env: process.env,
      isRight: (output) => work.answer.test(output),
      prepare: () => work.prepare?.(cwd),
    });
  }
  const isLarge = sizes.some((size) => size > 1000);
  const [small, large] = measure(contenders, isLarge ? 3 : rounds, `${home}/output.log`) as [Figures, Figures];
  row(title, both(small), both(large), ratio(large, small).toFixed(1));
}

const TESTED_ITEMS = [0, 1];

/** Gives every package a test file for each of two of its classes. Each test prints when it ran. */
function addTests(cwd: string, count: number): void {
  for (const name of ["app", ...Array.from({ length: count - 1 }, (_, index) => `p${index}`)]) {
    const namespace = name.replace(/^./, (letter) => letter.toUpperCase());
    mkdirSync(`${cwd}/packages/${name}/test`, { recursive: true });
    for (const item of TESTED_ITEMS) {
      const body = `expect(new ${namespace}.Item${item}().call()).toBe(${item}); console.log("ran ${name} ${item} at", Date.now());`;
      const text = `import { expect, test } from "bun:test";\n\ntest("call", () => { ${body} });\n`;
      writeFileSync(`${cwd}/packages/${name}/test/item${item}.test.ts`, text);
    }
  }
}

/** From a save in a leaf until its test has run, and until mrd has printed the result. */
async function watchRelated({ mrd, home, rounds }: ScopedOptions): Promise<void> {
  const [count, leaf] = [1000, "p998"];
  const cwd = await generate(home, "mrd", { packages: count, copy: "related" });
  addTests(cwd, count);
  const child = Bun.spawn(["/bin/sh", "-c", 'exec "$@" 2>&1', "sh", ...mrd, "test", "--watch", "--related"], { cwd });
  const reader = child.stdout.pipeThrough(new TextDecoderStream()).getReader();
  const readRound = async (): Promise<{ text: string; reportedAt: number }> => {
    let [text, reportedAt] = ["", 0];
    while (!text.includes("Watching for changes")) {
      const { value } = await reader.read();
      if (value === undefined) throw new Error(`mrd test --watch ended:\n${text.slice(-2000)}`);
      text += value;
      if (reportedAt === 0 && text.includes(" passed")) reportedAt = Date.now();
    }
    await Bun.sleep(500);
    return { text, reportedAt };
  };
  const source = `${cwd}/packages/${leaf}/package/${leaf}/item0.ts`;
  const original = readFileSync(source, "utf8");
  const samples: { ranMs: number; reportedMs: number }[] = [];
  try {
    await readRound();
    for (let round = 0; round < rounds; round++) {
      const savedAt = Date.now();
      writeFileSync(source, `${original}// ${savedAt}\n`);
      const { text, reportedAt } = await readRound();
      const [ran, ...others] = text.matchAll(/ran (\w+ \d) at (\d+)/g);
      if (ran?.[1] !== `${leaf} 0` || others.length > 0) throw new Error(`A save did not run its one test:\n${text}`);
      samples.push({ ranMs: Number(ran[2]) - savedAt, reportedMs: reportedAt - savedAt });
    }
  } finally {
    child.kill();
    await child.exited;
    writeFileSync(source, original);
  }
  table("test --watch --related at 1,000 packages, 2,000 test files", "mrd");
  const ranMs = median(samples.map((sample) => sample.ranMs));
  row("from a save in a leaf until its one test has run", `${ranMs.toFixed(0)} ms`);
  row("until the result is printed", `${median(samples.map((sample) => sample.reportedMs)).toFixed(0)} ms`);
}

export async function measureScoped(options: ScopedOptions): Promise<void> {
  if (options.isChosen("typecheck")) {
    table("Work", "12 packages", "1,000 packages", "Ratio");
    const work = { args: "typecheck --filter p0", answer: /1 package: no errors/ };
    await compare(options, "typecheck of one leaf", [12, 1000], work);
  }
  if (options.isChosen("types") && options.scales) {
    table("Work", "1,000 packages", "10,000 packages", "Ratio");
    const prepare = (cwd: string): void => rmSync(`${cwd}/.mrd/types`, { recursive: true, force: true });
    await compare(options, "write the types", [1000, 10_000], { args: "types", answer: /new or changed/, prepare });
    await compare(options, "find the types up to date", [1000, 10_000], { args: "types", answer: /up to date/ });
  }
  if (options.isChosen("related")) await watchRelated(options);
}
