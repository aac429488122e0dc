export interface GitResult {
  ok: boolean;
  stdout: string;
  stderr: string;
}

/** Runs git in `cwd`. Undefined if there is no git to run. */
export function git(cwd: string, args: readonly string[]): GitResult | undefined {
  const program = Bun.which("git", { PATH: process.env.PATH ?? "" });
  if (program === null) return undefined;
  // A git hook exports these for the top of the work tree, and they would make `cwd` count as the top.
  const env = { ...process.env, GIT_DIR: undefined, GIT_WORK_TREE: undefined, GIT_OPTIONAL_LOCKS: "0", LC_ALL: "C" };
  const { success, stdout, stderr } = Bun.spawnSync([program, ...args], { cwd, env, stdin: "ignore" });
  return { ok: success, stdout: stdout.toString(), stderr: stderr.toString().trim() };
}

/** The paths in the output of a command that was given -z. */
export function splitPaths(stdout: string): string[] {
  return stdout.split("\0").filter((path) => path !== "");
}
