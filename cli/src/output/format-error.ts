import { displayPath, formatPlace, MrdError, messageOf, placeOfError, syntaxErrorOf, userFrames } from "@mrd/core";
import { paint } from "mrd/plugin";

const MAX_CAUSES = 5;

/** Any thrown value as a coded error, for JSON and the exit code. */
export function toCoded(error: unknown): MrdError {
  if (error instanceof MrdError) return error;
  const code = syntaxErrorOf(error) ? "MRD_SYNTAX_ERROR" : "MRD_UNCAUGHT";
  return new MrdError(code, messageOf(error), { ...placeOfError(error), exitCode: 1 });
}

function stackOf(error: unknown, verbose: boolean): string[] {
  if (verbose && error instanceof Error) return (error.stack ?? "").split("\n").filter((line) => /^\s+at /.test(line));
  return userFrames(error).map(({ file, text }) =>
    paint(
      "dim",
      text.replace(file, () => displayPath(file)),
    ),
  );
}

function headOf(error: unknown): string[] {
  if (error instanceof MrdError) {
    return error.flatten().flatMap(({ code, place, summary, hint }) => {
      const where = place.file === undefined ? "" : `${paint("bold", formatPlace(place))}: `;
      return [
        `${paint("red", `error ${code}`)} ${where}${summary}`,
        ...(hint?.split("\n").map((line) => `  ${line}`) ?? []),
      ];
    });
  }
  const position = syntaxErrorOf(error)?.position;
  if (position) return [...headOf(toCoded(error)), `  ${position.line} | ${position.lineText}`];
  return [`${paint("red", error instanceof Error ? error.name : "Thrown")}: ${messageOf(error)}`];
}

/** Shows the frames of the user's own code, or all of them when `verbose`. */
export function formatError(error: unknown, verbose: boolean): string {
  const lines = [...headOf(error), ...stackOf(error, verbose)];
  let outer = error;
  for (let depth = 0; depth < MAX_CAUSES && outer instanceof Error && outer.cause !== undefined; depth++) {
    const { cause } = outer;
    // A coded error has quoted its cause's message already.
    if (!(outer instanceof MrdError)) lines.push(`Caused by ${headOf(cause).join("\n")}`);
    lines.push(...stackOf(cause, verbose).filter((line) => !lines.includes(line)));
    outer = cause;
  }
  return lines.join("\n");
}
