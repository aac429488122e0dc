import { type CommandContext, type CommandResult, MrdError, SELF, suggest } from "mrd/plugin";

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

export async function complete(context: CommandContext): Promise<CommandResult> {
  const isBash = context.args.shell === "bash";
  const words = isBash ? rejoin(context.rest) : [...context.rest];
  const typed = words.pop() ?? "";
  const { cwd } = context.commandLine.parse(words).flags;
  if (typeof cwd === "string" && context.flags.cwd === undefined) {
    // A process has one project, and this one has the working directory's.
    const dir = cwd.replace(/^~(?=\/|$)/, Bun.env.HOME ?? "~");
    const { stdout } = Bun.spawnSync(
      [...SELF, `--cwd=${dir}`, "complete", context.args.shell as string, "--", ...context.rest],
      { env: process.env },
    );
    return { text: stdout.toString().split("\n").filter(Boolean) };
  }
  const found = [...new Set(await context.commandLine.complete(words, typed))].filter((word) => word.startsWith(typed));
  const last = context.rest.at(-1) ?? "";
  const kept = isBash ? typed.length - (/^[=:]+$/.test(last) ? 0 : last.length) : 0;
  return { text: found.map((word) => word.slice(kept)) };
}
