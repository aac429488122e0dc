import type { TaskOptions } from "@mrd/tasks/contract";
import type { Package } from "mrd/plugin";

export type { Declarations, PackageDeclarations, TypesRequest } from "@mrd/zeitwerk-loader/contract";

/** One entry that a list in a tsconfig lacks. */
export interface TsconfigAddition {
  file: string;
  /** Such as ["compilerOptions", "types"]. */
  key: string[];
  entry: string;
  /** What the list holds so far, be that written in the file, inherited or the default. */
  before: readonly string[];
}

export interface DeclarationsService {
  /** What the tsconfigs around some packages need, to know mrd's types. The project need not exist yet. */
  tsconfigAdditions(rootPath: string, packages: readonly Package[]): TsconfigAddition[];
}

declare module "mrd/plugin" {
  interface Services {
    declarations: DeclarationsService;
  }
  interface ProjectConfig {
    /** Options for the runs of `mrd test`, such as `{ cache: true }`. */
    test?: TaskOptions;
  }
}
