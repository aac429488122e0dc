import type { Context } from "@mrd/core";
import { MrdError, suggest } from "@mrd/core";
import { nextWords } from "./names.ts";
import type { Guess } from "./short-forms.ts";
import { defaultCommandOf, shortFormsOf } from "./short-forms.ts";

/** What the default command takes as its first operand. */
export async function defaultOperands(context: Context): Promise<readonly string[]> {
  const { plugins, project } = context;
  const [operand] = plugins.commands[defaultCommandOf(plugins) ?? ""]?.args ?? [];
  return (project.exists && (await operand?.complete?.(context))) || [];
}

/** Throws unless the default command knows the word that was taken for its operand. */
export async function checkGuess(context: Context, { word, after }: Guess): Promise<void> {
  const { commands } = context.plugins;
  const known = await defaultOperands(context);
  // The command itself judges a name such as "web#build".
  if (known.includes(word) || (word.includes("#") && context.project.exists)) return;
  const longer = known.find((name) => name.endsWith(`#${word}`));
  const elsewhere = Object.keys(commands).find((name) => name.endsWith(` ${word}`) && !commands[name]?.hidden);
  const hintAmong = (words: readonly string[], advice: string): string =>
    longer === undefined ? suggest(word, words, advice) : `Did you mean ${JSON.stringify(longer)}? ${advice}`;
  if (after !== undefined) {
    const advice = `\`mrd ${after}\` takes a file, relative to the working directory, or a task.`;
    throw new MrdError("MRD_NO_SUCH_FILE", `There is no file ${word}, and no such task`, {
      hint: hintAmong(known, advice),
    });
  }
  const { flagHints = {} } = commands[defaultCommandOf(context.plugins) ?? ""] ?? {};
  const instead = flagHints[`command ${word}`];
  if (instead !== undefined) throw new MrdError("MRD_UNKNOWN_COMMAND", `Unknown command "${word}"`, { hint: instead });
  const advice = `${elsewhere === undefined ? "" : `There is \`mrd ${elsewhere}\`. `}See \`mrd --help\`.`;
  const hint = hintAmong([...known, ...nextWords(commands, ""), ...shortFormsOf(context.plugins).keys()], advice);
  throw new MrdError("MRD_UNKNOWN_COMMAND", `Unknown command "${word}"`, { hint });
}
