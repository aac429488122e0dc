// A command that watches cannot evaluate MonoRepoConfig.ts a second time, so after an edit it replaces its process with
// a new start of mrd. The process id, the terminal and the parent stay the same.

import type { Context } from "@mrd/core";
import { PROJECT_FILE } from "@mrd/core";
import { withImports } from "../source/graph.ts";
import { clearStatus, outputFds } from "../terminal/output.ts";
import { dup2 } from "./libc.ts";
import type { Start } from "./self.ts";
import { SELF, STARTED_WITH } from "./self.ts";

/** Replaces this process with a program. Under `--json` it gets the caller's standard output back. */
export function replaceProcess(words: readonly string[], env: Start["env"]): never {
  clearStatus();
  if (outputFds.result !== 1) dup2(outputFds.result, 1);
  const defined = Object.entries(env).filter(([, value]) => value !== undefined);
  return process.execve?.(words[0] as string, words, Object.fromEntries(defined)) as never;
}

export function restartSelf({ words, cwd, env }: Start = STARTED_WITH): never {
  process.chdir(cwd);
  return replaceProcess([...SELF, ...words], env);
}

/** What a new start of mrd would print about the project's definition files. Undefined if it could read them. */
export function faultInDefinitions(rootPath: string): string | undefined {
  const faultOf = (...command: string[]): string | undefined => {
    const { success, stderr } = Bun.spawnSync([...SELF, "-C", rootPath, ...command], {
      env: STARTED_WITH.env,
      stdout: "ignore",
    });
    return success ? undefined : stderr.toString().trimEnd();
  };
  // Only the tasks need turbo.json. A project may have replaced the plugin that lists them.
  const fault = faultOf("tasks", "list");
  return fault?.includes("MRD_UNKNOWN_COMMAND") ? faultOf("packages", "list") : fault;
}

/** MonoRepoConfig.ts with what it imports, and the files that plugins read as the process started. */
export function filesReadAtStart({ project, hooks }: Context): Set<string> {
  const ofPlugins = hooks.collectSync("project:inputs", { project }).flatMap(({ readAtStart = [] }) => readAtStart);
  return new Set([...withImports([project.file]), `${project.rootPath}/${PROJECT_FILE}`, ...ofPlugins]);
}
