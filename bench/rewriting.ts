// The commands that rewrite sources, on 1,000 packages whose 10,000 files each use another package.

import { appendFileSync, rmSync } from "node:fs";
import { generate } from "./generate.ts";
import { type Contender, type Figures, measure } from "./measure.ts";
import { both, ratio, row, table } from "./report.ts";

interface Settings {
  mrd: readonly string[];
  home: string;
  env: Contender["env"];
  log: string;
}

const ROUNDS = 3;
const USED = "packages/p5/package/p5/item0.ts";
const LEAF = "packages/p998/package/p998/item0.ts";

export async function measureCopy({ mrd, home, env, log }: Settings): Promise<void> {
  const cwd = await generate(home, "mrd", { packages: 1000, entangled: true, copy: "eject-out" });
  const out = `${home}/ejected-copy`;
  const copying = { words: [...mrd, "eject", "--keep-mrd-imports", "--out", out], cwd, env };
  const first = {
    ...copying,
    isRight: (output: string) => /has 1\d{4} new/.test(output),
    prepare: () => void [out, `${cwd}/.mrd`].map((dir) => rmSync(dir, { recursive: true, force: true })),
  };
  const second = {
    ...copying,
    isRight: (output: string) => output.includes("has 1 new"),
    prepare: () => appendFileSync(`${cwd}/${LEAF}`, `// ${Date.now()}\n`),
  };
  const [whole, again] = measure([first, second], ROUNDS, log) as [Figures, Figures];
  table("eject --out, 1,000 packages", "First", "After one edit", "Ratio");
  row("10,000 files", both(whole), both(again), ratio(again, whole).toFixed(2));
}

export async function measureAdoption({ mrd, home, env, log }: Settings): Promise<void> {
  const cwd = await generate(home, "mrd", { packages: 1000, entangled: true, imports: true, copy: "adopt" });
  const git = (...words: string[]): void => void Bun.spawnSync(["git", ...words], { cwd });
  const command = (words: string, sign: string): Contender => ({
    words: [...mrd, "constants", ...words.split(" ")],
    cwd,
    env,
    isRight: (output) => output.includes(sign),
  });
  const restore = (): void => {
    git("checkout", "-q", ".");
    git("clean", "-qfdx");
  };
  const [adopting] = measure([{ ...command("adopt", "Removed 9990 of"), prepare: restore }], ROUNDS, log) as [Figures];
  const moved = USED.replace("item0", "moved");
  const moveBack = (): void => void Bun.spawnSync([...mrd, "constants", "mv", moved, USED], { cwd, env });
  const [uses, move] = measure(
    [command("uses P5.Item0", "uses of"), command(`mv ${USED} ${moved}`, "Moved 1 file")].map((each) => ({
      ...each,
      prepare: moveBack,
    })),
    ROUNDS,
    log,
  ) as [Figures, Figures];
  table("10,000 files", "Time");
  row("constants adopt, with nothing saved", both(adopting));
  row("constants uses", both(uses));
  row("constants mv", both(move));
}
