import { configsPlugin } from "@mrd/configs";
import type { Plugin } from "@mrd/core";
import { replPlugin } from "@mrd/repl";
import { tasksPlugin } from "@mrd/tasks";
import { loaderPlugin } from "@mrd/zeitwerk-loader";
import { cliPlugin } from "./commands.ts";

/** In hook order. */
export const BUNDLED: readonly Plugin[] = [cliPlugin, loaderPlugin, configsPlugin, tasksPlugin, replPlugin];
