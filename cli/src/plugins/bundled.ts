import affectedPlugin from "@mrd/affected";
import boundariesPlugin from "@mrd/boundaries";
import bundlersPlugin from "@mrd/bundlers";
import checkPlugin from "@mrd/check";
import cliPlugin from "@mrd/cli";
import compilePlugin from "@mrd/compile";
import configsPlugin from "@mrd/configs";
import type { Plugin } from "@mrd/core";
import envFilesPlugin from "@mrd/env-files";
import graphPlugin from "@mrd/graph";
import inputsPlugin from "@mrd/inputs";
import profilePlugin from "@mrd/profile";
import prunePlugin from "@mrd/prune";
import replPlugin from "@mrd/repl";
import rewritePlugin from "@mrd/rewrite";
import scaffoldPlugin from "@mrd/scaffold";
import taskCachePlugin from "@mrd/task-cache";
import tasksPlugin from "@mrd/tasks";
import toolchainPlugin from "@mrd/toolchain";
import tracePlugin from "@mrd/trace";
import tscStatePlugin from "@mrd/tsc-state";
import workspacesPlugin from "@mrd/workspaces";
import loaderPlugin from "@mrd/zeitwerk-loader";

/** In hook order. */
export const BUNDLED: readonly Plugin[] = [
  cliPlugin,
  graphPlugin,
  prunePlugin,
  replPlugin,
  checkPlugin,
  loaderPlugin,
  envFilesPlugin,
  configsPlugin,
  boundariesPlugin,
  tasksPlugin,
  inputsPlugin,
  affectedPlugin,
  taskCachePlugin,
  tscStatePlugin,
  tracePlugin,
  profilePlugin,
  toolchainPlugin,
  scaffoldPlugin,
  workspacesPlugin,
  compilePlugin,
  bundlersPlugin,
  rewritePlugin,
];
