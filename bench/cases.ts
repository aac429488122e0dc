import { FILES_EACH, type Shape, type Tool } from "./generate.ts";

/** A tool's arguments, and the test of its answer for a graph of `count` packages. */
export type Work = [args: string, isRight: (output: string, count: number) => boolean];

export interface Case extends Shape {
  id: string;
  title: string;
  peer: Exclude<Tool, "mrd" | "nx">;
  /** Whether it is measured at 10,000 packages too. */
  scales?: boolean;
  /** A shell command that runs before each run, outside its time. */
  prepare?: string;
  usesRemoteCache?: boolean;
  work: Partial<Record<Tool, Work>>;
}

const listsAll: Work[1] = (output, count) => new Set(output.match(/\b(?:p\d+|app)\b/g)).size === count;
const LIST: Case["work"] = {
  mrd: ["packages list", listsAll],
  turbo: ["ls", listsAll],
  nx: ["show projects", listsAll],
};
const BOUNDARIES: Case["work"] = {
  mrd: [
    "check --only boundaries",
    (output, count) => new RegExp(`Checked ${count} packages: (?:0 errors|no problems)`).test(output),
  ],
  turbo: [
    "boundaries",
    (output, count) => output.includes(`Checked ${count * FILES_EACH} files in ${count} packages, no issues found`),
  ],
};
const CACHED: Case["work"] = {
  mrd: ["tasks run build", (output, count) => output.endsWith(`: ${count} cached\n`)],
  turbo: ["run build", (output, count) => output.includes(`${count} cached, ${count} total`)],
  nx: ["run-many -t build", (output, count) => new RegExp(`${count}(?: out of |/)${count}`).test(output)],
};
const printsOne: Work[1] = (output) => output === "Item0\n";
const loadsAll: Work[1] = (output, count) => output === `${count * FILES_EACH}\n`;

export const CASES: readonly Case[] = [
  {
    id: "list-12",
    title: "list 12 packages",
    packages: 12,
    peer: "turbo",
    work: LIST,
  },
  {
    id: "list",
    title: "list 1,000 packages",
    packages: 1000,
    peer: "turbo",
    scales: true,
    work: LIST,
  },
  {
    id: "cached",
    title: "1,000 tasks, all cached",
    packages: 1000,
    peer: "turbo",
    scales: true,
    work: CACHED,
  },
  {
    id: "remote",
    title: "1,000 tasks in a fresh clone, all in a remote cache",
    packages: 1000,
    copy: "remote",
    peer: "turbo",
    prepare: "git clean -qxdf -e node_modules",
    usesRemoteCache: true,
    work: { mrd: CACHED.mrd as Work, turbo: CACHED.turbo as Work },
  },
  {
    id: "edit",
    title: "1,000 tasks after an edit to one leaf",
    packages: 1000,
    copy: "edit",
    peer: "turbo",
    prepare: 'echo "// $(date +%s%N)" >> "$(find packages/p998 -name item0.ts)"',
    work: {
      mrd: ["tasks run build", (output) => output.endsWith(": 2 passed, 998 cached\n")],
      turbo: ["run build", (output) => output.includes("998 cached, 1000 total")],
    },
  },
  {
    id: "heavy",
    title: "12 tasks that each write 16 MB, after an edit to the last",
    packages: 12,
    heavy: true,
    peer: "turbo",
    prepare: 'echo "// $(date +%s%N)" >> "$(find packages/app -name item0.ts)"',
    work: {
      mrd: ["tasks run build", (output) => output.endsWith(": 1 passed, 11 cached\n")],
      turbo: ["run build", (output) => output.includes("11 cached, 12 total")],
    },
  },
  {
    id: "workspace-list",
    title: "list 1,000 workspaces, in Turborepo's folder",
    packages: 1000,
    sameFolder: true,
    peer: "turbo",
    work: LIST,
  },
  {
    id: "workspace-cached",
    title: "1,000 scripts, all cached, in Turborepo's folder",
    packages: 1000,
    sameFolder: true,
    peer: "turbo",
    work: CACHED,
  },
  {
    id: "forced",
    title: "200 tasks, forced, concurrency 2",
    packages: 200,
    peer: "turbo",
    scales: true,
    work: {
      mrd: ["tasks run build --force --concurrency 2", (output, count) => output.endsWith(`: ${count} passed\n`)],
      turbo: [
        "run build --force --concurrency 2",
        (output, count) => output.includes(`${count} successful`) && output.includes(" 0 cached"),
      ],
      nx: [
        "run-many -t build --skip-nx-cache --parallel 2",
        (output, count) => output.includes(`Successfully ran target build for ${count} projects`),
      ],
    },
  },
  {
    id: "boundaries",
    title: "boundaries, 10,000 files",
    packages: 1000,
    peer: "turbo",
    scales: true,
    work: BOUNDARIES,
  },
  {
    id: "entangled",
    title: "boundaries, every file uses another package",
    packages: 1000,
    entangled: true,
    peer: "turbo",
    work: BOUNDARIES,
  },
  {
    id: "init",
    title: "initialise 1,000 packages, use one constant",
    packages: 1000,
    peer: "zeitwerk",
    scales: true,
    work: { mrd: ["run packages/app/one.ts", printsOne], zeitwerk: ["one.rb", printsOne] },
  },
  {
    id: "eager",
    title: "eager load 10,000 files",
    packages: 1000,
    peer: "zeitwerk",
    scales: true,
    work: { mrd: ["run packages/app/all.ts", loadsAll], zeitwerk: ["all.rb", loadsAll] },
  },
  {
    id: "decorated",
    title: "eager load 1,000 decorated files, on a second run",
    packages: 100,
    decorated: true,
    peer: "bun",
    work: { mrd: ["run packages/app/all.ts", loadsAll], bun: ["all.ts", loadsAll] },
  },
];
