// The task runners whose files stand in for a MonoRepoConfig.ts. Their code is loaded only when a setting is needed.

import { existsSync } from "node:fs";
import type { WorkspaceSet } from "./discovery/workspace-set.ts";
import type { RunnerReading } from "./runner-reading.ts";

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
  /** The one setting that a listing needs, without the cost of reading the others. */
  implicitDependencies?(set: WorkspaceSet): Record<string, string[]>;
}

const TURBOREPO: Runner = {
  rootFiles: ["turbo.json", "turbo.jsonc"],
  settingsFiles: ["turbo.json", "turbo.jsonc"],
  taskKeys: ["tasks", "pipeline"],
  read: (set) => (require("./turbo/read-turbo.ts") as typeof import("./turbo/read-turbo.ts")).readTurbo(set),
};

const NX: Runner = {
  rootFiles: ["nx.json"],
  settingsFiles: ["project.json", "package.json"],
  taskKeys: ["targetDefaults"],
  sharedFiles(dir) {
    const { baseFile } = (require("./nx/nx-files.ts") as typeof import("./nx/nx-files.ts")).readNxJson(dir);
    // An installed file is in the lockfile.
    const bases = baseFile === undefined || baseFile.includes("/node_modules/") ? [] : [baseFile];
    return [`${dir}/project.json`, `${dir}/.nxignore`, ...bases];
  },
  read: (set) => (require("./nx/read-nx.ts") as typeof import("./nx/read-nx.ts")).readNx(set),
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
