// For their augmentations, which the declarations of this file must keep.
import "@mrd/affected";
import "@mrd/boundaries";
import type { InitPackage, Library, Packages, Project } from "@mrd/core";
import "@mrd/scaffold";
import "@mrd/task-cache";
import { context } from "./context.ts";
import { forwardTo } from "./forward.ts";

export type { CheckGroup, Problem } from "@mrd/check";
export type { Configs, ConfigTypes, ConfigValue } from "@mrd/configs";
export type {
  Command,
  CommandContext,
  CommandResult,
  Context,
  Hook,
  Hooks,
  InitOptions,
  InitResult,
  Library,
  Package,
  PackageConfig,
  Packages,
  Plugin,
  Project,
  ProjectConfig,
  Schema,
  Selection,
} from "@mrd/core";
export { definePackage, definePlugin, defineProject, MrdError, schema } from "@mrd/core";
export type { RunOptions, RunResult, TaskContext, TaskDefinition, TasksResult, TaskTypes } from "@mrd/tasks";
export type { Declarations } from "@mrd/toolchain";
export type { Inflector, LoaderConfig } from "@mrd/zeitwerk-loader";
export { defaultInflector, Loader, nullInflector } from "@mrd/zeitwerk-loader";

export const project: Project = context.project;
export const packages: Packages = context.packages;
export const initPackage: InitPackage = context.initPackage;
/** Everything that plugins add, a project's own plugins included. */
export const library: Library = context.library;

export const configs: Library["configs"] = forwardTo(() => library.configs);
export const tasks: Library["tasks"] = forwardTo(() => library.tasks);
export const loader: Library["loader"] = forwardTo(() => library.loader);
