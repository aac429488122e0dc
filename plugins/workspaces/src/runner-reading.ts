import type {} from "@mrd/affected/contract";
import type { ProjectConfig } from "mrd/plugin";

/** What the files of another task runner say, as keys of MonoRepoConfig.ts. */
export interface RunnerReading {
  settings: Pick<
    ProjectConfig,
    | "tasks"
    | "globalInputs"
    | "globalEnv"
    | "strictEnv"
    | "passThroughEnv"
    | "concurrency"
    | "implicitDependencies"
    | "defaultBase"
  >;
  /** One line for each thing that was not honoured. */
  leftOut: string[];
  /** The files that were read, besides those that the runner may have in the root and in each workspace. */
  furtherFiles?: readonly string[];
}
