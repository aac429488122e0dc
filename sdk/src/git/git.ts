export interface GitResult {
  ok: boolean;
  stdout: string;
  stderr: string;
}

function invocation(cwd: string, args: readonly string[]) {
  const program = Bun.which("git", { PATH: process.env.PATH ?? "" });
  // A git hook exports the first two for the top of the work tree, and they would make `cwd` count as the top.
  const env = { ...process.env, GIT_DIR: undefined, GIT_WORK_TREE: undefined, GIT_OPTIONAL_LOCKS: "0", LC_ALL: "C" };
  return program === null ? undefined : { cmd: [program, ...args], cwd, env };
}

/** Runs git in `cwd`. Undefined if there is no git to run. */
export function git(cwd: string, args: readonly string[]): GitResult | undefined {
  const options = invocation(cwd, args);
  if (!options) return undefined;
  const { success, stdout, stderr } = Bun.spawnSync(options);
  return { ok: success, stdout: stdout.toString(), stderr: stderr.toString().trim() };
}

/** As `git`, without waiting. */
export async function startGit(cwd: string, args: readonly string[]): Promise<GitResult | undefined> {
  const options = invocation(cwd, args);
  if (!options) return undefined;
  const child = Bun.spawn({ ...options, stderr: "pipe" });
  const [status, stdout, stderr] = await Promise.all([child.exited, child.stdout.text(), child.stderr.text()]);
  return { ok: status === 0, stdout, stderr: stderr.trim() };
}

/** The paths in the output of a command that was given -z. */
export function splitPaths(stdout: string): string[] {
  return stdout.split("\0").slice(0, -1);
}
