import { decodeNames, fsPath } from "../fs/names.ts";

export interface GitResult {
  ok: boolean;
  stdout: string;
  stderr: string;
}

/** git sets these for its hooks. They would point at another index, or make the working directory the top of the tree. */
const HOOK_VARIABLES = ["DIR", "WORK_TREE", "INDEX_FILE", "COMMON_DIR", "PREFIX", "IMPLICIT_WORK_TREE"];
/** These would change what a path that mrd passes means. */
const PATHSPEC_VARIABLES = ["LITERAL_PATHSPECS", "GLOB_PATHSPECS", "NOGLOB_PATHSPECS", "ICASE_PATHSPECS"];

/** The options for Bun.spawn that run git on the repository around `cwd`. Undefined if there is no git. */
export function gitCommand(cwd: string, args: readonly string[]) {
  const program = Bun.which("git", { PATH: process.env.PATH ?? "" });
  if (program === null) return undefined;
  const env: Record<string, string | undefined> = { ...process.env, GIT_OPTIONAL_LOCKS: "0", LC_ALL: "C" };
  for (const name of [...HOOK_VARIABLES, ...PATHSPEC_VARIABLES]) delete env[`GIT_${name}`];
  return { cmd: [program, ...args], cwd, env };
}

/** Runs git in `cwd`. Undefined if there is no git to run. */
export function git(cwd: string, args: readonly string[], input?: string): GitResult | undefined {
  const command = gitCommand(cwd, args);
  if (!command) return undefined;
  const stdin = input === undefined ? "ignore" : Buffer.from(fsPath(input));
  const { success, stdout, stderr } = Bun.spawnSync({ ...command, stdin });
  return { ok: success, stdout: decodeNames(stdout), stderr: stderr.toString().trim() };
}

/** As `git`, without waiting. */
export async function startGit(cwd: string, args: readonly string[]): Promise<GitResult | undefined> {
  const command = gitCommand(cwd, args);
  if (!command) return undefined;
  const child = Bun.spawn({ ...command, stderr: "pipe" });
  const [status, stdout, stderr] = await Promise.all([child.exited, child.stdout.bytes(), child.stderr.text()]);
  return { ok: status === 0, stdout: decodeNames(Buffer.from(stdout)), stderr: stderr.trim() };
}

/** The paths in the output of a command that was given -z. */
export function splitPaths(stdout: string): string[] {
  return stdout.split("\0").slice(0, -1);
}
