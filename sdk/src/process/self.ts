import { closeSync, mkdirSync, openSync, readSync, symlinkSync } from "node:fs";
import { errnoOf, type Project } from "@mrd/core";
import manifest from "../../../package.json";
import { writeIfChanged } from "../fs/files.ts";
import { shellQuote } from "./quote.ts";

export const MRD_VERSION: string = manifest.version;

/** Set for a process in which the mrd executable acts as Bun, and names that executable. */
const EXECUTABLE_VARIABLE = "MRD_EXECUTABLE";

/** The folder that holds the bundled library and its declarations: the npm package's, or the copy in the executable. */
export const LIBRARY_DIR = Bun.isStandaloneExecutable ? `${import.meta.dir}/npm` : import.meta.dir;

const isExecutable = Bun.isStandaloneExecutable || Bun.env[EXECUTABLE_VARIABLE] === process.execPath;

/** The command line that starts this same copy of mrd. */
export const SELF: readonly string[] = isExecutable
  ? [process.execPath]
  : [process.execPath, "--no-env-file", "--no-install", "--config=/dev/null", `${LIBRARY_DIR}/main.js`];

/** The variables that make `process.execPath` act as Bun. */
export const AS_BUN: Readonly<Record<string, string>> = isExecutable
  ? { BUN_BE_BUN: "1", [EXECUTABLE_VARIABLE]: process.execPath }
  : {};

/**
 * A folder that holds only a link named `mrd` to this executable, to put at the front of PATH. The executable's own
 * folder would not do: the file may have another name, and other programs beside it.
 */
export function selfBinDir(project: Project): string {
  const dir = `${project.stateDir()}/bin/${Bun.hash(SELF.join("\0")).toString(16)}`;
  if (!isExecutable) {
    writeIfChanged(`${dir}/mrd`, `#!/bin/sh\nexec ${SELF.map(shellQuote).join(" ")} "$@"\n`, 0o755);
    return dir;
  }
  mkdirSync(dir, { recursive: true });
  try {
    symlinkSync(process.execPath, `${dir}/mrd`);
  } catch (error) {
    if (errnoOf(error) !== "EEXIST") throw error;
  }
  return dir;
}

/** Which C library this process runs on. An executable names its loader in its first bytes. */
export function libcName(): "glibc" | "musl" | "system" {
  if (process.platform !== "linux") return "system";
  const head = Buffer.alloc(4096);
  const fd = openSync(process.execPath, "r");
  readSync(fd, head);
  closeSync(fd);
  return head.includes("ld-musl") ? "musl" : "glibc";
}
