import { closeSync, openSync, readSync } from "node:fs";
import manifest from "../../../package.json";

export const MRD_VERSION: string = manifest.version;

/** Set for a process in which the mrd executable acts as Bun, and names that executable. */
const EXECUTABLE_VARIABLE = "MRD_EXECUTABLE";

/** The folder that holds the bundled library and its declarations: the npm package's, or the copy in the executable. */
export const LIBRARY_DIR = import.meta.dir === "/$bunfs/root" ? `${import.meta.dir}/npm` : import.meta.dir;

const isExecutable = Bun.isStandaloneExecutable || Bun.env[EXECUTABLE_VARIABLE] === process.execPath;

/** The command line that starts this same copy of mrd. */
export const SELF: readonly string[] = isExecutable
  ? [process.execPath]
  : [process.execPath, "--no-env-file", "--no-install", "--config=/dev/null", `${LIBRARY_DIR}/main.js`];

/** The variables that make `process.execPath` act as Bun. */
export const AS_BUN: Readonly<Record<string, string>> = isExecutable
  ? { BUN_BE_BUN: "1", [EXECUTABLE_VARIABLE]: process.execPath }
  : {};

/** Which C library this process runs on. An executable names its loader in its first bytes. */
export function libcName(): "glibc" | "musl" | "system" {
  if (process.platform !== "linux") return "system";
  const head = Buffer.alloc(4096);
  const fd = openSync(process.execPath, "r");
  readSync(fd, head);
  closeSync(fd);
  return head.includes("ld-musl") ? "musl" : "glibc";
}

export interface Start {
  words: readonly string[];
  cwd: string;
  env: Record<string, string | undefined>;
}

/** How this process was started, before `-C`, an env file or a script changed that. */
export const STARTED_WITH: Start = { words: process.argv.slice(2), cwd: process.cwd(), env: { ...process.env } };

/** Where `child_process.fork` starts plain Bun, this makes the script get its package, and install nothing. */
export function preloadInForks(): void {
  if (!Bun.isStandaloneExecutable)
    process.execArgv = [
      ...new Set([...process.execArgv, "--no-install", "--no-env-file", `--preload=${LIBRARY_DIR}/forked.js`]),
    ];
}
