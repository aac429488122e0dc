// The words that run a script as its package manager would, without starting that manager.

import { shellQuote, shellSyntaxOf } from "mrd/plugin";
import type { WorkspaceRoot } from "../discovery/root.ts";

function shellOf(root: WorkspaceRoot): string {
  const chosen = root.setting("scriptShell");
  if (typeof chosen === "string") return chosen;
  // Bun prefers bash, and Yarn's own shell has some of bash's syntax.
  const prefersBash = root.manager === "bun" || root.manager === "yarn";
  return (prefersBash && Bun.which("bash", { PATH: process.env.PATH ?? "" })) || "/bin/sh";
}

function runsPreAndPost(root: WorkspaceRoot): boolean {
  if (root.manager === "pnpm") return root.setting("enablePrePostScripts") !== false;
  return root.manager !== "npm" || root.setting("ignoreScripts") !== true;
}

/** Yarn's own shell expands **, takes arguments as $@ and waits for what `&` starts. Yarn puts a `run` command on the PATH. */
function underYarn(shell: string, text: string, args: readonly string[]): string[] {
  const { parameters, hasBackground, commands } = shellSyntaxOf(text);
  const takesArguments = parameters.some((name) => /^(?:[@#*]|\d+)$/.test(name));
  const lines = [
    ...(shell.endsWith("bash") ? ["shopt -s globstar 2>/dev/null"] : []),
    ...(commands.some(({ words }) => words[0] === "run") ? ['run() { yarn run "$@"; }'] : []),
    ...(hasBackground ? ["trap wait EXIT"] : []),
    takesArguments ? text : [text, ...args.map(shellQuote)].join(" "),
  ];
  // There $0 is the first argument.
  return [shell, "-c", lines.join("\n"), ...(parameters.some((name) => /^\d/.test(name)) ? [] : ["sh"]), ...args];
}

export function commandLineOf(
  root: WorkspaceRoot,
  scripts: ReadonlyMap<string, string>,
  name: string,
  args: readonly string[],
): string[] {
  const shell = shellOf(root);
  const textOf = (stage: string): string => scripts.get(stage) as string;
  if (root.manager === "yarn") return underYarn(shell, textOf(name), args);
  const main = [textOf(name), ...args.map(shellQuote)].join(" ");
  const stages = [`pre${name}`, name, `post${name}`].filter((stage) => scripts.has(stage));
  if (stages.length === 1 || !runsPreAndPost(root)) return [shell, "-c", main];
  // Each stage gets a shell of its own, so that a `cd` or an `exit` in one does not reach the next.
  const commands = stages.map((stage) => {
    const variables = `npm_lifecycle_event=${shellQuote(stage)} npm_lifecycle_script=${shellQuote(textOf(stage))}`;
    return `${variables} ${[shell, "-c", stage === name ? main : textOf(stage)].map(shellQuote).join(" ")}`;
  });
  return ["/bin/sh", "-c", commands.join(" && ")];
}
