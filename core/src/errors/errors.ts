import { displayPath } from "./display-path.ts";

export interface Place {
  file?: string | undefined;
  /** From 1. */
  line?: number | undefined;
  /** From 1. */
  column?: number | undefined;
}

export interface ErrorDetails extends Place {
  /** What to do next. */
  hint?: string | undefined;
  /** The status the command line ends with. Default 2: wrong usage or an invalid project. */
  exitCode?: number;
  cause?: unknown;
  /** Further mistakes found in the same pass. */
  related?: readonly MrdError[];
}

export function formatPlace({ file, line, column }: Place): string {
  return [file, line, column].filter((part) => part !== undefined).join(":");
}

/** An expected failure. `message` holds everything, for callers that print nothing else. */
export class MrdError extends Error {
  override readonly name = "MrdError";
  readonly code: string;
  /** What went wrong, without the place and the hint. */
  readonly summary: string;
  /** Runtimes put a `line` and `column` of their own on errors, so the user's place is kept apart. */
  readonly place: Place;
  readonly hint: string | undefined;
  readonly exitCode: number;
  readonly related: readonly MrdError[];

  constructor(code: string, summary: string, details: ErrorDetails = {}) {
    const { file, line, column, hint, related = [] } = details;
    const place = { file: file === undefined ? undefined : displayPath(file), line, column };
    const head = file === undefined ? summary : `${formatPlace(place)}: ${summary}`;
    const message = [head, hint, ...related.map((other) => other.message)].filter(Boolean).join("\n");
    super(message, "cause" in details ? { cause: details.cause } : undefined);
    this.code = code;
    this.summary = summary;
    this.place = place;
    this.hint = hint;
    this.exitCode = details.exitCode ?? 2;
    this.related = related;
  }

  get file(): string | undefined {
    return this.place.file;
  }

  /** A copy with some details replaced. */
  with(details: ErrorDetails): MrdError {
    const { place, hint, exitCode, cause, related } = this;
    return new MrdError(this.code, this.summary, { ...place, hint, exitCode, cause, related, ...details });
  }

  /** This error and its related ones, each on its own. */
  flatten(): MrdError[] {
    return this.related.length === 0 ? [this] : [this.with({ related: [] }), ...this.related];
  }
}

/** Throws one error that carries all of `errors`. Does nothing if the list is empty. */
export function throwAll(errors: readonly MrdError[]): void {
  const [first, ...related] = errors.flatMap((error) => error.flatten());
  if (first) throw related.length === 0 ? first : first.with({ related });
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && error.errors.length > 0) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : typeof error === "string" ? error : Bun.inspect(error);
}

/** The `code` of a system error, such as "ENOENT". */
export function errnoOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** Turns a failure to list or follow `path` into a coded error. */
export function unreadable(path: string, cause: unknown): MrdError {
  if (errnoOf(cause) === "ELOOP") {
    const hint = "Remove the link, or point it at something that exists.";
    return new MrdError("MRD_SYMLINK_LOOP", "This symbolic link leads back to itself", { file: path, hint });
  }
  const hint = "Make it readable, or move it out of the folders that mrd reads.";
  return new MrdError("MRD_UNREADABLE", `Cannot be read: ${messageOf(cause)}`, { file: path, hint });
}
