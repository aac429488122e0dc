// Small scripts that put this copy of mrd, and the Bun inside it, on PATH. The executable's own folder would not do: the
// file may have another name, and other programs beside it.

import { existsSync, mkdirSync, symlinkSync } from "node:fs";
import type { Project } from "@mrd/core";
import { errnoOf } from "@mrd/core";
import { writeIfChanged } from "../fs/files.ts";
import { embeddedProgram } from "../state/embedded.ts";
import { privateTempDir } from "../state/state-dir.ts";
import { shellQuote } from "./quote.ts";
import { AS_BUN, MRD_VERSION, SELF } from "./self.ts";
import { spawnWithCurrentEnv } from "./spawn.ts";

const script = (...lines: string[]): string => ["#!/bin/sh", ...lines, ""].join("\n");
const quoted = (words: readonly string[]): string => words.map(shellQuote).join(" ");

function writeScripts(dir: string): void {
  const asBun = Object.entries(AS_BUN).map(([name, value]) => `export ${name}=${shellQuote(value)}`);
  const bun = shellQuote(process.execPath);
  // Under the name `node`, Bun takes Node's command line.
  const node = `${dir}/link/node`;
  mkdirSync(`${dir}/link`, { recursive: true });
  try {
    symlinkSync(process.execPath, node);
  } catch (error) {
    if (errnoOf(error) !== "EEXIST") throw error;
  }
  const refusal = 'echo "node $1 needs Node itself, which is not installed" >&2; exit 9';
  // Bun would pass over --check, and run the file.
  const flags = `case $1 in -v | --version) echo ${process.version}; exit ;; -c | --check | --test) ${refusal} ;; esac`;
  const readsInput = `[ $# != 0 ] || exec ${bun} run --no-install --no-env-file -`;
  writeIfChanged(`${dir}/last/node`, script(flags, ...asBun, readsInput, `exec ${shellQuote(node)} "$@"`), 0o755);
  writeIfChanged(`${dir}/last/bun`, script(...asBun, `exec ${bun} "$@"`), 0o755);
  writeIfChanged(`${dir}/last/bunx`, script(...asBun, `exec ${bun} x "$@"`), 0o755);
  // What runs under those three inherits BUN_BE_BUN, and `mrd` must be mrd there too.
  writeIfChanged(`${dir}/first/mrd`, script("unset BUN_BE_BUN", `exec ${quoted(SELF)} "$@"`), 0o755);
}

export interface BinDirs {
  /** Holds `mrd`, and belongs at the front of PATH. */
  first: string;
  /** Holds `bun`, `bunx` and `node`, and belongs at the end, so that an installed one wins. */
  last: string;
}

export function binDirs(project: Project): BinDirs {
  const home = project.exists ? project.stateDir() : privateTempDir(process.execPath);
  // The scripts hold the folder's own path, so a project that is moved gets new ones.
  const dir = `${home}/bin/${Bun.hash([MRD_VERSION, home, ...SELF].join("\0")).toString(16)}`;
  if (!existsSync(`${dir}/first/mrd`)) writeScripts(dir);
  return { first: `${dir}/first`, last: `${dir}/last` };
}

let isPathComplete = false;

/**
 * Adds `bun` and `node` to this process's PATH if one of them is missing. Call it before the user's code runs: without
 * a `bun` there, Bun's shell would start mrd in its place.
 */
export function provideBunAndNode(project: Project): void {
  if (isPathComplete || embeddedProgram()) return;
  isPathComplete = true;
  const { PATH = "/usr/local/bin:/usr/bin:/bin" } = process.env;
  if (Bun.which("bun", { PATH }) && Bun.which("node", { PATH })) return;
  try {
    const { first, last } = binDirs(project);
    process.env.PATH = `${first}:${PATH}:${last}`;
    spawnWithCurrentEnv();
  } catch (error) {
    // Where nothing can be written, as in a read-only container, the code runs without them.
    if (errnoOf(error) === undefined) throw error;
  }
}
