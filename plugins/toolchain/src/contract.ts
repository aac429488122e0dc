import type { TaskOptions } from "@mrd/tasks/contract";

export type { Declarations, PackageDeclarations, TypesRequest } from "@mrd/zeitwerk-loader/contract";

declare module "mrd/plugin" {
  interface ProjectConfig {
    /** Options for the runs of `mrd test`, such as `{ cache: true }`. */
    test?: TaskOptions;
  }
}
