import type { Logger } from "@mrd/core";
import { outlets, paint, writeAll } from "@mrd/host/output";
import type { ConsolaInstance, LogObject } from "consola/core";
import { formatError } from "./format-error.ts";

const LEVELS = { quiet: 1, normal: 3, verbose: 4 };
let level = LEVELS.normal;
let instance: ConsolaInstance | undefined;

export function setVerbosity(verbosity: keyof typeof LEVELS): void {
  level = LEVELS[verbosity];
}

function report({ type, args }: LogObject): void {
  const text = String(args[0]);
  const shown = type === "warn" ? `${paint("yellow", "warning")} ${text.replaceAll("\n", "\n  ")}` : text;
  writeAll(outlets.stderr, `${type === "debug" ? paint("dim", shown) : shown}\n`);
}

/** Made on first use. Its level and stream are ours, not the environment's, and it folds no repeated lines. */
function consola(): ConsolaInstance {
  if (!instance) {
    const { createConsola } = require("consola/core") as typeof import("consola/core");
    instance = createConsola({ throttle: 0, reporters: [{ log: report }] });
  }
  instance.level = level;
  return instance;
}

export const log: Logger = {
  get verbose() {
    return level === LEVELS.verbose;
  },
  get quiet() {
    return level === LEVELS.quiet;
  },
  debug: (message) => consola().debug(message),
  info: (message) => consola().info(message),
  notice: (message) => consola().fatal(message),
  warn: (message) => consola().warn(message),
  error: (error) => consola().error(formatError(error, log.verbose)),
};
