// The task runners whose files stand in for a MonoRepoConfig.ts. Their code is loaded only when a setting is needed.

import { existsSync } from "node:fs";
import { MrdError, readIfExists } from "mrd/plugin";
import type { Member, WorkspaceSet } from "./discovery/workspace-set.ts";
import type { RunnerReading } from "./runner-reading.ts";
import type { SettingSource } from "./settings/table.ts";

/** What a runner does for each script that it starts. */
export interface RunnerScripts {
  variables?(root: string, member: Member, script: string): Record<string, string>;
  /** The variables that it never hides. */
  passedVariables?: readonly string[];
  /** Globs with a leading "!", of the variables that do not count although a framework would use them. */
  notOfFrameworks?: readonly string[];
  /** What its variables change about a run, as a text for the key. */
  key?: string;
}

export interface Runner {
  /** The names that its file in the root may have. */
  rootFiles: readonly string[];
  /** The names of the files that it reads in the root and in each workspace. */
  settingsFiles: readonly string[];
  /** The keys of its root file that hold the tasks. */
  taskKeys: readonly string[];
  /** The further files that hold settings for every package. */
  sharedFiles?(dir: string): string[];
  read(set: WorkspaceSet): RunnerReading;
  /** The settings that its variables override. */
  overrides(): RunnerReading["settings"];
  variableList: SettingSource;
  scripts(): RunnerScripts;
  /** The tags that a workspace's own files give it. */
  tagsOf(member: Member): readonly string[];
  /** The one setting that a listing needs, without the cost of reading the others. */
  implicitDependencies?(set: WorkspaceSet): Record<string, string[]>;
}

const nxFiles = (): typeof import("./nx/nx-files.ts") => require("./nx/nx-files.ts");

/** Spares a listing the cost of parsing the files of workspaces that have no tags. */
const mentionsTags = (file: string): boolean => readIfExists(file)?.includes('"tags"') === true;

function concurrencyIn(variable: string): Pick<RunnerReading["settings"], "concurrency"> {
  const text = process.env[variable];
  if (!text) return {};
  if (/^[1-9]\d{0,8}%?$/.test(text)) return { concurrency: text };
  const hint = "Give a whole number above 0, or a share of the cores such as 50%.";
  throw new MrdError("MRD_USAGE", `${variable} cannot be "${text}"`, { hint });
}

const PASSED_BY_TURBOREPO = `GITHUB_* RUNNER_* VERCEL VERCEL_* NEXT_* TURBO_* NOW_BUILDER USE_OUTPUT_FOR_EDGE_FUNCTIONS
  JB_INTERPRETER _JETBRAINS_TEST_RUNNER_RUN_SCOPE_TYPE`.split(/\s+/);

const TURBOREPO: Runner = {
  rootFiles: ["turbo.json", "turbo.jsonc"],
  settingsFiles: ["turbo.json", "turbo.jsonc"],
  taskKeys: ["tasks", "pipeline"],
  read: (set) => (require("./turbo/read-turbo.ts") as typeof import("./turbo/read-turbo.ts")).readTurbo(set),
  overrides() {
    const mode = process.env.TURBO_ENV_MODE;
    if (mode && mode !== "loose" && mode !== "strict")
      throw new MrdError("MRD_USAGE", `TURBO_ENV_MODE cannot be "${mode}"`, { hint: "Give loose or strict." });
    return { ...(mode && { strictEnv: mode === "strict" }), ...concurrencyIn("TURBO_CONCURRENCY") };
  },
  variableList: "turboVariable",
  scripts() {
    const { TURBO_CI_VENDOR_ENV_KEY: prefix, TURBO_ENV_MODE: key = "" } = process.env;
    return { passedVariables: PASSED_BY_TURBOREPO, notOfFrameworks: prefix ? [`!${prefix}*`] : [], key };
  },
  tagsOf({ rootPath }) {
    if (!this.settingsFiles.some((name) => mentionsTags(`${rootPath}/${name}`))) return [];
    const { readTurboFile } = require("./turbo/turbo-file.ts") as typeof import("./turbo/turbo-file.ts");
    return (readTurboFile(rootPath)?.json.tags ?? []) as string[];
  },
};

const NX: Runner = {
  rootFiles: ["nx.json"],
  settingsFiles: ["project.json", "package.json"],
  taskKeys: ["targetDefaults"],
  sharedFiles(dir) {
    const { baseFile } = nxFiles().readNxJson(dir);
    // An installed file is in the lockfile.
    const bases = baseFile === undefined || baseFile.includes("/node_modules/") ? [] : [baseFile];
    return [`${dir}/project.json`, `${dir}/.nxignore`, ...bases];
  },
  read: (set) => (require("./nx/read-nx.ts") as typeof import("./nx/read-nx.ts")).readNx(set),
  overrides: () => concurrencyIn("NX_PARALLEL"),
  variableList: "nxVariable",
  scripts: () => ({
    variables: (root, { rootPath, manifest, name }, script) => ({
      NX_WORKSPACE_ROOT: root,
      NX_TASK_TARGET_PROJECT:
        nxFiles().readProjectJson(rootPath)?.name || nxFiles().readNxKey(rootPath, manifest)?.name || name,
      NX_TASK_TARGET_TARGET: script,
    }),
  }),
  tagsOf: ({ rootPath, manifest }) => [
    ...((Object(manifest.nx).tags && nxFiles().readNxKey(rootPath, manifest)?.tags) ?? []),
    ...((mentionsTags(`${rootPath}/project.json`) && nxFiles().readProjectJson(rootPath)?.tags) || []),
  ],
  implicitDependencies: (set) =>
    (
      require("./nx/implicit-dependencies.ts") as typeof import("./nx/implicit-dependencies.ts")
    ).readImplicitDependencies(set),
};

/** In the order in which they are looked for. */
export const RUNNERS: readonly Runner[] = [TURBOREPO, NX];

export function findRunner(dir: string): { runner: Runner; file: string } | undefined {
  for (const runner of RUNNERS) {
    const file = runner.rootFiles.map((name) => `${dir}/${name}`).find((each) => existsSync(each));
    if (file !== undefined) return { runner, file };
  }
  return undefined;
}
