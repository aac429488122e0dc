// The "mrd" module, which is the users' door. It carries every bundled plugin's hooks, services and keys.
import "@mrd/affected";
import "@mrd/boundaries";
import "@mrd/bundlers";
import "@mrd/cli";
import type { InitPackage, Library, Packages, Project } from "@mrd/core";
import "@mrd/scaffold";
import "@mrd/task-cache";
import "@mrd/trace";
import { context } from "./context.ts";
import { forwardTo } from "./forward.ts";

export type { CheckGroup, CheckRequest } from "@mrd/check";
export type { Configs, ConfigsService, ConfigTypes, ConfigValue } from "@mrd/configs";
// Through a star, so that `declare module "mrd"` reaches the core's interfaces.
export type * from "@mrd/core";
export { definePackage, definePlugin, defineProject, MrdError, schema } from "@mrd/core";
export type { EnvFilesService } from "@mrd/env-files";
export type {
  DeclaredInputs,
  Input,
  InputFile,
  InputModel,
  InputsService,
  LockfileShares,
  Snapshot,
} from "@mrd/inputs";
export type { PrunedCopy } from "@mrd/prune";
export type {
  CacheOptions,
  Chunk,
  Readiness,
  Run,
  RunOptions,
  RunResult,
  Script,
  ServiceOptions,
  Session,
  Step,
  TaskContext,
  TaskDefinition,
  TaskEntry,
  TaskOptions,
  TasksResult,
  TasksService,
  TaskTypes,
} from "@mrd/tasks";
export type { Declarations, TypesRequest } from "@mrd/toolchain";
export type { WorkspacesService } from "@mrd/workspaces";
export type { Catalog, Constant, ConstantsService, Inflector, LoaderConfig, ProjectRules } from "@mrd/zeitwerk-loader";
export { defaultInflector, Loader, nullInflector } from "@mrd/zeitwerk-loader";
export type { Problem } from "mrd/plugin";

export const project: Project = context.project;
export const packages: Packages = context.packages;
export const initPackage: InitPackage = context.initPackage;
/** Everything that plugins add, a project's own plugins included. */
export const library: Library = context.library;

export const configs: Library["configs"] = forwardTo(() => library.configs);
export const tasks: Library["tasks"] = forwardTo(() => library.tasks);
export const loader: Library["loader"] = forwardTo(() => library.loader);
