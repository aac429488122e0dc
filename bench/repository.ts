// All hits in a real repository: mrd against the Turborepo or Nx that the repository pins, and against the newest.

import { basename } from "node:path";
import { argsOf, Clone, type RepositoryCase } from "./clone.ts";
import { type Contender, type Figures, measure } from "./measure.ts";
import { both, ratio, row, table } from "./report.ts";

function installed(each: RepositoryCase, name: string): Clone {
  const clone = new Clone(each, name);
  clone.checkOut("HEAD");
  return clone;
}

function peerIn(clone: Clone, { env }: RepositoryCase): Contender & { name: string } {
  const runner = clone.runner();
  if (!runner) throw new Error(`The install left no Turborepo or Nx in ${clone.root}`);
  const allHits = runner.isTurborepo ? /FULL TURBO/ : /\b(\d+)(?: out of |\/)\1\b/;
  return { ...runner, cwd: clone.root, env, isRight: (output) => allHits.test(output) };
}

export function measureRepository(each: RepositoryCase, rounds: number): void {
  const mrd: Contender = {
    words: [...each.mrd, "run", ...argsOf(each)],
    cwd: installed(each, "plain").root,
    env: each.env,
    isRight: (output) => /: \d+ cached\n$/.test(output),
  };
  const peers = ["pinned", "newest"].map((name) => peerIn(installed(each, name), each));
  const [own, ...others] = measure([mrd, ...peers], rounds, each.log) as [Figures, ...Figures[]];
  table(`All hits in ${basename(mrd.cwd)}: ${argsOf(each).join(" ")}`, "Time", "mrd's time by it");
  row("mrd", both(own), "");
  for (const [index, other] of others.entries())
    row(`${peers[index]?.name}`, both(other), ratio(own, other).toFixed(2));
}
