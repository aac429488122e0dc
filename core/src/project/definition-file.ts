import { displayPath } from "../errors/display-path.ts";
import { errnoOf, MrdError, messageOf, throwAll } from "../errors/errors.ts";
import { placeOfError, syntaxErrorOf } from "../errors/stack.ts";
import { type Definer, readLiteralDefinition } from "./literal-definition.ts";
import { type Schema, validate } from "./schema.ts";
import { encodingFault, placeOfKey, readSource } from "./source-text.ts";

/** MonoRepoConfig.ts or Package.ts: the two definition files that users write. */
export interface DefinitionKind {
  code: string;
  /** A smallest valid default export. */
  sample: string;
}

function describeFailure(file: string, kind: DefinitionKind, cause: unknown): MrdError {
  if (errnoOf(cause) === "ERR_REQUIRE_ASYNC_MODULE") {
    const hint = "The library reads this file synchronously. Use a synchronous call, or move the work into a task.";
    return new MrdError(kind.code, "Top-level await is not allowed here or in what this file imports", { file, hint });
  }
  const place = placeOfError(cause) ?? { file };
  const subject = place.file === file ? "this file" : displayPath(file);
  if (syntaxErrorOf(cause)) {
    const summary = `Syntax error while reading ${subject}: ${messageOf(cause)}`;
    return new MrdError(kind.code, summary, { ...place, hint: "Fix the syntax, and run the command again." });
  }
  const hint = "This file is evaluated by most commands. Fix it, or move the work into a task or an entrypoint.";
  return new MrdError(kind.code, `Evaluating ${subject} failed: ${messageOf(cause)}`, { ...place, hint, cause });
}

/** The default export of a file that holds only plain data. Undefined if the file must be evaluated. */
export function literalAt(file: string, definer: Definer): unknown {
  try {
    return readLiteralDefinition(readSource(file), definer);
  } catch {
    // The evaluation reports why the file cannot be read.
    return undefined;
  }
}

/** Evaluates the file and gives its default export. */
export function evaluateDefinition(file: string, kind: DefinitionKind): unknown {
  const fault = encodingFault(file);
  if (fault) throw fault;
  requireImportable(file);
  let exports: { default?: unknown } | undefined;
  try {
    exports = import.meta.require(file);
  } catch (cause) {
    throw describeFailure(file, kind, cause);
  }
  if (exports?.default !== undefined) return exports.default;
  throw new MrdError(kind.code, "There is no default export", { file, hint: `Write: export default ${kind.sample};` });
}

export function validateDefinition(file: string, kind: DefinitionKind, rule: Schema, value: unknown): void {
  const issues = validate(rule, value);
  if (issues.length === 0) return;
  throwAll(
    issues.map(({ path, message, hint }) => new MrdError(kind.code, message, { ...placeOfKey(file, path), hint })),
  );
}

/** Bun reads all that follows a question mark in a module's path as a query, and so finds no such file. */
export function requireImportable(abspath: string): void {
  if (!abspath.includes("?")) return;
  const hint = "Rename the file or the folder that has it.";
  throw new MrdError("MRD_UNREADABLE", `Code cannot be loaded from a path with "?" in it: ${abspath}`, { hint });
}
