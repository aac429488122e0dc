import { type CommandContext, type CommandResult, type Completer, MrdError, suggest } from "@mrd/core";
import { SELF } from "@mrd/host/self";
import { GLOBAL_FLAGS } from "./global-flags.ts";
import { findFlag, nextWords, parse } from "./parse.ts";

/** Each script hands the typed words to `mrd complete`, and never lets the shell expand what comes back. */
const SCRIPTS: Readonly<Record<string, string>> = {
  bash: `_mrd() {
  local word
  COMPREPLY=()
  while IFS= read -r word; do
    printf -v word %q "$word"
    COMPREPLY+=("\${word//\\\\,/,}")
  done < <("\${COMP_WORDS[0]}" complete bash -- "\${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}
complete -o default -F _mrd mrd`,
  zsh: `#compdef mrd
_mrd() {
  local -a found
  found=(\${(f)"$("\${(Q)words[1]}" complete zsh -- "\${(@Q)words[2,CURRENT]}" 2>/dev/null)"})
  if (( $#found )); then compadd -a found; else _files; fi
}
if [[ $funcstack[1] == _mrd ]]; then _mrd "$@"; else compdef _mrd mrd; fi`,
  fish: `function __mrd_complete
  set -l words (commandline -opc)
  set -l current (commandline -ct)
  set -l found ($words[1] complete fish -- $words[2..] "$current" 2>/dev/null)
  if set -q found[1]
    printf '%s\\n' $found
  else
    __fish_complete_path "$current"
  end
end
complete -c mrd -f -a '(__mrd_complete)'`,
};

export function completionScript({ args }: CommandContext): CommandResult {
  const shell = args.shell as string;
  if (Object.hasOwn(SCRIPTS, shell)) return { data: SCRIPTS[shell], text: SCRIPTS[shell] };
  throw new MrdError("MRD_USAGE", `There is no completion for "${shell}"`, {
    hint: suggest(shell, Object.keys(SCRIPTS), "It is one of: bash, zsh, fish."),
  });
}

/** bash splits a word at = and :, and replaces only its last piece. */
function rejoin(pieces: readonly string[]): string[] {
  const isGlue = (piece: string | undefined): boolean => /^[=:]+$/.test(piece ?? "");
  const words: string[] = [];
  for (const [index, piece] of pieces.entries())
    words.push((isGlue(piece) || isGlue(pieces[index - 1]) ? (words.pop() ?? "") : "") + piece);
  return words;
}

async function valuesOf(
  context: CommandContext,
  flag: string,
  complete: Completer | undefined,
  typed: string,
): Promise<string[]> {
  // In "name=a,b" only the last value is being typed.
  const lead = /^.*[=,]/.exec(typed)?.[0] ?? "";
  const key = flag === "filter" ? /^(tag|path)!?=/.exec(typed)?.[1] : undefined;
  const all = key
    ? context.packages.all().flatMap((pkg) => (key === "tag" ? pkg.tags : pkg.path))
    : ((await complete?.(context)) ?? []);
  return all.map((value) => lead + value);
}

async function candidates(
  context: CommandContext,
  words: readonly string[],
  typed: string,
): Promise<readonly string[]> {
  const { plugins } = context;
  const { command, definition, args } = parse(words, plugins);
  if (words.includes("--") || definition?.args?.some((arg) => arg.script && args[arg.name] !== undefined)) return [];
  const flags = { ...plugins.flagsOf(command), ...GLOBAL_FLAGS };
  const lead = /^--[^=]+=/.exec(typed)?.[0] ?? "";
  const name = findFlag(flags, lead ? lead.slice(0, -1) : (words.at(-1) ?? ""));
  const flag = name === undefined ? undefined : flags[name];
  if (name !== undefined && flag?.type === "string") {
    return (flag.options ?? (await valuesOf(context, name, flag.complete, typed.slice(lead.length)))).map(
      (value) => lead + value,
    );
  }
  if (typed.startsWith("-")) return Object.keys(flags).map((each) => `--${each}`);
  const next = definition?.args?.find((arg) => args[arg.name] === undefined);
  return [...nextWords(plugins.commands, command), ...((await next?.complete?.(context)) ?? [])];
}

export async function complete(context: CommandContext): Promise<CommandResult> {
  const isBash = context.args.shell === "bash";
  const words = isBash ? rejoin(context.rest) : [...context.rest];
  const typed = words.pop() ?? "";
  const { cwd } = parse(words, context.plugins).flags;
  if (typeof cwd === "string" && context.flags.cwd === undefined) {
    // A process has one project, and this one has the working directory's.
    const dir = cwd.replace(/^~(?=\/|$)/, Bun.env.HOME ?? "~");
    const { stdout } = Bun.spawnSync(
      [...SELF, `--cwd=${dir}`, "complete", context.args.shell as string, "--", ...context.rest],
      { env: process.env },
    );
    return { text: stdout.toString().split("\n").filter(Boolean) };
  }
  const found = [...new Set(await candidates(context, words, typed))].filter((word) => word.startsWith(typed));
  const last = context.rest.at(-1) ?? "";
  const kept = isBash ? typed.length - (/^[=:]+$/.test(last) ? 0 : last.length) : 0;
  return { text: found.map((word) => word.slice(kept)) };
}
