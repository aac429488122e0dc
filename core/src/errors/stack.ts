import type { Place } from "./errors.ts";

/** Where a program that `mrd compile` made has its project. */
export const EMBEDDED_ROOT = "/$bunfs/root/project";

const OWN_DIR = `${import.meta.dir}/`;

const isCompiledProgram = (): boolean => Symbol.for("mrd.program") in globalThis;

/** Whether a file is part of mrd itself: of the executable, of the npm package, or of an installed copy of a plugin. */
export function isOwnCode(file: string): boolean {
  if (file.startsWith("/$bunfs/")) return !file.startsWith(`${EMBEDDED_ROOT}/`);
  return file.startsWith(OWN_DIR) || file.includes("/node_modules/@mrd/") || file.includes("/$bunfs/");
}

/** The frames of an error that lie in the user's files, innermost first. */
export function userFrames(error: unknown): (Place & { file: string; text: string })[] {
  const stack = error instanceof Error && typeof error.stack === "string" ? error.stack : "";
  return stack.split("\n").flatMap((frame) => {
    // A compiled program names the files that it holds as bytecode from the project root.
    const text = !isCompiledProgram()
      ? frame
      : frame.replace(
          /^(\s+at (?:[^/]* \()?)(?=(?!\.\.\/)[^/(][^(]*\.ts:\d+:\d+\)?$)/,
          (start) => `${start}${EMBEDDED_ROOT}/`,
        );
    const [, file, line, column] = /^\s+at (?:[^/]*\()?(\/.+?):(\d+)(?::(\d+))?\)?$/.exec(text) ?? [];
    if (file === undefined || isOwnCode(file)) return [];
    return [{ file, line: Number(line), column: column === undefined ? undefined : Number(column), text }];
  });
}

/** The parser's report inside `error`, if a file could not be parsed. */
export function syntaxErrorOf(error: unknown): BuildMessage | undefined {
  const first: unknown = error instanceof AggregateError ? error.errors[0] : error;
  return first instanceof Error && first.name === "BuildMessage" ? (first as unknown as BuildMessage) : undefined;
}

/** Where in the user's code an error arose. */
export function placeOfError(error: unknown): Place | undefined {
  const { file, line, column } = syntaxErrorOf(error)?.position ?? userFrames(error)[0] ?? {};
  return file === undefined ? undefined : { file, line, column };
}
