export interface Command {
  words: string[];
  cwd: string;
  env: Record<string, string | undefined>;
}

/**
 * A command as variables for the launcher. Under their own names, the command's variables would steer the launcher's Bun,
 * and in its arguments every user could read them.
 */
export function toVariables({ words, cwd, env }: Command): Record<string, string> {
  const entries = Object.entries(env).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`));
  return Object.fromEntries([
    ["TRACED_CWD", cwd],
    ...words.map((word, index) => [`TRACED_WORD_${index}`, word]),
    ...entries.map((entry, index) => [`TRACED_ENV_${index}`, entry]),
  ]);
}

/** `entries` are of the form NAME=value. */
export function fromVariables(variables: Command["env"]): { words: string[]; cwd: string; entries: string[] } {
  const listAt = (prefix: string): string[] => {
    const list: string[] = [];
    while (variables[prefix + list.length] !== undefined) list.push(variables[prefix + list.length] as string);
    return list;
  };
  return { words: listAt("TRACED_WORD_"), cwd: variables.TRACED_CWD ?? "/", entries: listAt("TRACED_ENV_") };
}
