import {
  type CommandContext,
  type CommandResult,
  compareText,
  displayPath,
  MrdError,
  messageOf,
  type Problem,
  plural,
  problemOf,
  schema,
  suggest,
  validate,
} from "mrd/plugin";
import type { CheckGroup, CheckRequest } from "./contract.ts";
import { formatGithub, formatText } from "./format.ts";

const optional = (rule: typeof schema.string): typeof rule => schema.union(rule, schema.oneOf(null));
const problemsSchema = schema.list(
  schema.object(
    {
      code: schema.text,
      severity: schema.oneOf("error", "warning"),
      message: schema.string,
      file: optional(schema.text),
      line: optional(schema.custom("a whole number", Number.isInteger)),
      column: optional(schema.custom("a whole number", Number.isInteger)),
      hint: optional(schema.string),
    },
    ["code", "severity", "message"],
  ),
);

function chooseGroups(groups: CheckGroup[], only: string[] | undefined): CheckGroup[] {
  // Several plugins may each add a part of one group.
  const known = [...new Set(groups.map((group) => group.name))];
  const wanted = only?.flatMap((list) => list.split(",")).map((name) => name.trim());
  const unknown = wanted?.find((name) => !known.includes(name));
  if (unknown === undefined) return groups.filter((group) => group.always || (wanted?.includes(group.name) ?? true));
  throw new MrdError("MRD_USAGE", `There is no group of checks named "${unknown}"`, {
    hint: suggest(unknown, known, `The groups are: ${known.join(", ")}.`),
  });
}

/** Runs one group. A coded error from it becomes a problem, so that the other groups still run. */
async function runGroup(group: CheckGroup, request: CheckRequest): Promise<readonly Problem[]> {
  try {
    const problems = await group.run(request);
    const [issue] = validate(problemsSchema, problems, ["problems"]);
    if (issue) throw new TypeError(issue.message);
    return problems;
  } catch (cause) {
    if (cause instanceof MrdError) return cause.flatten().map((error) => problemOf(error));
    const details = { hint: "Fix the plugin that adds it, or leave it out with --only.", cause, exitCode: 1 };
    throw new MrdError("MRD_PLUGIN_FAILED", `The group of checks "${group.name}" failed: ${messageOf(cause)}`, details);
  }
}

/** Sorts the problems by place, removes repeats, and fills in missing keys with null. */
function tidy(problems: readonly Problem[]): Problem[] {
  const whole = problems.map(({ code, severity, message, file, line, column, hint }) => ({
    code,
    severity,
    message,
    file: file ? displayPath(file) : null,
    line: line ?? (file ? 1 : null),
    column: column ?? (file ? 1 : null),
    hint: hint ?? null,
  }));
  return [...new Map(whole.map((problem) => [JSON.stringify(problem), problem])).values()].sort(
    (a, b) =>
      compareText(a.file ?? "", b.file ?? "") ||
      (a.line ?? 0) - (b.line ?? 0) ||
      (a.column ?? 0) - (b.column ?? 0) ||
      compareText(a.message, b.message),
  );
}

export async function checkCommand(context: CommandContext): Promise<CommandResult> {
  const { flags, hooks, packages, project } = context;
  // A Package.ts that cannot be read hides its package from every group, so it is reported whatever `--only` says.
  const found: (readonly Problem[])[] = [packages.inspect().errors.map((error) => problemOf(error))];
  const groups = chooseGroups(
    (await hooks.collect("check:groups", { flags })).flat(),
    flags.only as string[] | undefined,
  );
  const names = context.selected().map((pkg) => pkg.name);
  const request = (): CheckRequest => {
    packages.inspect();
    return { packages: names.flatMap((name) => packages.find(name) ?? []), flags };
  };
  if (flags.fix) for (const group of groups) await group.fix?.(request());
  for (const group of groups) found.push(await runGroup(group, request()));

  const problems = tidy(found.flat());
  const errors = problems.filter((problem) => problem.severity === "error").length;
  const counts =
    problems.length === 0
      ? "no problems"
      : `${plural(errors, "error")}, ${plural(problems.length - errors, "warning")}`;

  return {
    data: { ok: errors === 0, problems },
    text: flags.json ? [] : (flags.format === "github" ? formatGithub : formatText)(problems, project.rootPath),
    summary: `Checked ${plural(names.length, "package")}: ${counts}`,
    exitCode: errors === 0 ? 0 : 1,
  };
}
