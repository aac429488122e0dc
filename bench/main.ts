import { rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { dirname, resolve } from "node:path";
import { parseArgs } from "node:util";
import { CASES, type Case } from "./cases.ts";
import { generate, type Tool } from "./generate.ts";
import { type Contender, type Figures, measure } from "./measure.ts";
import { measureOutside } from "./outside.ts";
import { describePeers, installPeers, QUIET } from "./peers.ts";
import { measureReplay } from "./replay.ts";
import { both, ratio, row, table, time } from "./report.ts";
import { measureRepository } from "./repository.ts";
import { measureAdoption, measureCopy } from "./rewriting.ts";
import { measureScoped, SCOPED_IDS } from "./scoped.ts";
import { measureWatching } from "./watching.ts";

const { values: options, positionals: ids } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: "string", default: "11" },
    "no-cold": { type: "boolean" },
    "no-nx": { type: "boolean" },
    "no-scale": { type: "boolean" },
    against: { type: "string" },
    repository: { type: "string" },
    task: { type: "string", multiple: true, default: ["build"] },
    filter: { type: "string" },
    replay: { type: "string" },
    "no-clean": { type: "boolean" },
    install: { type: "string", default: "pnpm install --frozen-lockfile --ignore-scripts" },
  },
});
const known = [...CASES.map(({ id }) => id), "watch", "compile", "outside", "copy", "adopt", ...SCOPED_IDS];
const unknown = ids.find((id) => !known.includes(id));
if (unknown !== undefined) throw new Error(`There is no case "${unknown}". The cases are: ${known.join(", ")}.`);

const ROOT = dirname(import.meta.dir);
const HOME = `${tmpdir()}/mrd-bench`;
const LOG = `${HOME}/output.log`;
const rounds = Number(options.rounds);
const programs = { mrd: [`${ROOT}/dist/mrd`], ...(await installPeers(HOME)) };
const env = { ...process.env, ...QUIET, PATH: `${HOME}/bin:${process.env.PATH}` };
const isChosen = (id: string): boolean => ids.length === 0 || ids.includes(id);

const cacheServer = Bun.spawn([process.execPath, `${import.meta.dir}/cache-server.ts`], { stdin: "pipe" });
const cacheUrl = new TextDecoder().decode((await cacheServer.stdout.getReader().read()).value).trim();
const remoteEnv = {
  MRD_CACHE_URL: cacheUrl,
  MRD_CACHE_TOKEN: "t",
  MRD_CACHE_TEAM: "t",
  TURBO_API: cacheUrl,
  TURBO_TOKEN: "t",
  TURBO_TEAM: "t",
};

async function contender(tool: Tool, { work, prepare, usesRemoteCache, ...shape }: Case): Promise<Contender> {
  const [args, isRight] = work[tool] ?? ["", () => false];
  const cwd = await generate(HOME, tool, shape);
  return {
    words: [...programs[tool], ...args.split(" ")],
    cwd,
    env: usesRemoteCache ? { ...env, ...remoteEnv } : env,
    isRight: (output) => isRight(output, shape.packages),
    prepare: prepare === undefined ? undefined : () => void Bun.spawnSync(["/bin/sh", "-c", prepare], { cwd }),
  };
}

async function sideBySide(each: Case): Promise<void> {
  const mrd = await contender("mrd", each);
  const nx =
    each.work.nx && !each.sameFolder && !options["no-nx"] ? [{ ...(await contender("nx", each)), maxRounds: 1 }] : [];
  const figures = measure([mrd, await contender(each.peer, each), ...nx], rounds, LOG);
  const [own, peer] = figures as [Figures, Figures];
  const other = nx.length > 0 ? figures.at(-1) : undefined;
  // Without .mrd nothing is cached, so only the exit status says that the answer is right.
  const withoutState = {
    ...mrd,
    isRight: () => true,
    prepare: () => rmSync(`${mrd.cwd}/.mrd`, { recursive: true, force: true }),
  };
  const [cold] = options["no-cold"] || each.prepare ? [] : measure([withoutState], 3, LOG);
  row(each.title, both(own), time(cold), `${each.peer} ${both(peer)}`, ratio(own, peer).toFixed(2), both(other));
}

/** Compares with another build of mrd, which gets a copy of the project, since the two may not share a .mrd/. */
async function againstOtherBuild(each: Case, executable: string): Promise<void> {
  const other = await contender("mrd", { ...each, copy: `${each.copy ?? "copy"}-other` });
  other.words[0] = resolve(executable);
  const [own, earlier] = measure([await contender("mrd", each), other], rounds, LOG) as [Figures, Figures];
  row(each.title, both(own), both(earlier), ratio(own, earlier).toFixed(2));
}

async function scaling(each: Case): Promise<void> {
  const contenders = [
    await contender("mrd", { ...each, packages: 1000 }),
    await contender("mrd", { ...each, packages: 10_000 }),
  ];
  const [small, large] = measure(contenders, 3, LOG) as [Figures, Figures];
  row(each.id, both(small), both(large), ratio(large, small).toFixed(1));
}

async function compiling(): Promise<void> {
  const eager = CASES.find(({ id }) => id === "eager") as Case;
  const run = await contender("mrd", eager);
  const words = [...programs.mrd, "compile", "packages/app/all.ts", "--out", `${HOME}/compiled`];
  const [build] = measure([{ ...run, words, isRight: (output) => output.startsWith("Wrote") }], 3, LOG) as [Figures];
  const contenders = [{ ...run, words: [`${HOME}/compiled`], cwd: HOME }, await contender("zeitwerk", eager)];
  const [own, peer] = measure(contenders, rounds, LOG) as [Figures, Figures];
  table("mrd compile, 10,000 files", "mrd", "Peer", "Ratio");
  row("make the executable", both(build), "", "");
  row("eager load in it", both(own), `zeitwerk ${both(peer)}`, ratio(own, peer).toFixed(2));
}

async function watching(): Promise<void> {
  const edited = {
    p998: "a package that one other depends on",
    p200: "a package with more dependents",
    app: "the package that depends on all others",
  };
  const cwd = await generate(HOME, "mrd", { packages: 1000 });
  const { reactionMs, idleCpuMs, idleMs } = await measureWatching(programs.mrd, cwd, Object.keys(edited), rounds);
  table("--watch at 1,000 packages", "mrd");
  for (const [name, title] of Object.entries(edited)) {
    const ms = reactionMs.get(name) as number;
    row(`from a save to the task's output, in ${title}`, `${ms.toFixed(0)} ms`);
  }
  row(`CPU time in ${idleMs / 1000} s of waiting`, `${idleCpuMs} ms`);
}

async function againstPeers(): Promise<void> {
  table("Work", "mrd", "Without .mrd/", "Peer", "Ratio", "Nx");
  for (const each of cases) await sideBySide(each);
  if (isChosen("compile")) await compiling();
  if (isChosen("watch")) await watching();
  await measureScoped({ mrd: programs.mrd, home: HOME, rounds, isChosen, scales: !options["no-scale"] });
  if (isChosen("outside")) await measureOutside({ home: HOME, env, rounds, log: LOG });
  if (isChosen("adopt")) await measureAdoption({ mrd: programs.mrd, home: HOME, env, log: LOG });
  if (isChosen("copy")) await measureCopy({ mrd: programs.mrd, home: HOME, env, log: LOG });
  if (!options["no-scale"]) {
    table("Work", "1,000 packages", "10,000 packages", "Ratio");
    for (const each of cases.filter(({ scales }) => scales)) await scaling(each);
  }
}

console.log(
  `${cpus().length} cores of ${cpus()[0]?.model}, ${process.platform} ${process.arch}, Bun ${Bun.version}, ${rounds} rounds`,
);
console.log(await describePeers());
const cases = CASES.filter(({ id }) => isChosen(id));
if (options.repository !== undefined) {
  const { repository: path, task: tasks, filter, install } = options;
  // The repository's own package manager must come first on the PATH, and not the benchmark's.
  const shared = { path, tasks, filter, install, home: HOME, log: LOG };
  const each = { ...shared, mrd: programs.mrd, env: { ...process.env, ...QUIET } };
  if (options.replay === undefined) measureRepository(each, rounds);
  else measureReplay(each, Number(options.replay), !options["no-clean"]);
} else if (options.against !== undefined) {
  table("Work", "This build", "The other", "Ratio");
  for (const each of cases) await againstOtherBuild(each, options.against);
} else await againstPeers();
cacheServer.kill();
