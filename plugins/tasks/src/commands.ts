import type {} from "@mrd/affected/contract";
import {
  type CommandContext,
  type CommandResult,
  filteredMessage,
  filterMessages,
  flagValue,
  MrdError,
  reachable,
} from "mrd/plugin";
import type { OutputMode, RequestSource, RoundChanges, Run, RunRequest } from "./contract.ts";
import { runTasks } from "./executor.ts";
import { describeCommand } from "./list-tasks.ts";
import { isForcedByVariable } from "./other-runners.ts";
import { withoutWorkflowCommands } from "./output/github.ts";
import { isConcurrency, runsAtOnce } from "./plan/concurrency.ts";
import { isRun } from "./plan/steps.ts";

function describePlan(runs: readonly Run[]): { plan: object[]; text: string[] } {
  const plan = runs.map((run) => {
    const awaited = reachable(run.waitsFor, (step) => (isRun(step) ? [] : step.waitsFor));
    const { command = null } = run.definition;
    const waitsFor = [...awaited].filter(isRun).map((step) => step.label);
    return {
      task: run.task,
      package: run.pkg?.name ?? null,
      command,
      args: run.args,
      waitsFor,
      note: run.note ?? null,
    };
  });
  const text = plan.map(({ command, waitsFor, note }, index) => {
    const columns = [runs[index]?.label, describeCommand(command)];
    if (waitsFor.length > 0) columns.push(`[after ${waitsFor.join(", ")}]`);
    if (note) columns.push(`[${note}]`);
    return filteredMessage(columns.join("  "));
  });
  return { plan, text };
}

/** Runs tasks as a command with RUN_FLAGS asks for. */
export async function runFromFlags(context: CommandContext, source: RequestSource): Promise<CommandResult> {
  const { flags, rest } = context;
  // With a value, --parallel is Nx's word for --concurrency.
  const parallel = flagValue(context, context, "parallel");
  const ofNx = parallel === "false" ? "1" : parallel === "true" || parallel === true ? undefined : parallel;
  const concurrency = flags.concurrency ?? ofNx;
  if (concurrency !== undefined && !isConcurrency(concurrency)) {
    throw new MrdError("MRD_USAGE", `--${flags.concurrency ? "concurrency" : "parallel"} cannot be "${concurrency}"`, {
      hint: "Give a whole number above 0, or a share of the cores such as 50%.",
    });
  }
  // The runner's code runs too briefly to repay all of the JIT's work. Holding it back saves a tenth of the CPU time.
  Bun.unsafe.setJITPolicy(3);
  if (flags.output === "github") filterMessages(withoutWorkflowCommands);
  const makeRequest = (changes?: RoundChanges): RunRequest => {
    const request = typeof source === "function" ? source(changes) : source;
    return {
      packages: request.packages ?? context.selected(),
      args: rest,
      concurrency: concurrency === undefined ? undefined : runsAtOnce(concurrency as string),
      parallel: parallel === true,
      continue: flags.continue === true,
      dryRun: flags["dry-run"] === true,
      output: flags.output as OutputMode | undefined,
      force: flags.force === true || isForcedByVariable(),
      ...request,
    };
  };
  const watches = flagValue(context, context, "watch") === true && !flags["dry-run"];
  const { ok, results, runs, exitCode } = watches
    ? await (await import("./watch/watch-loop.ts")).watchTasks(context, makeRequest)
    : await runTasks(context, makeRequest());
  if (!flags["dry-run"]) return { data: { ok, results }, exitCode };
  const { plan, text } = describePlan(runs);
  return { data: { ok, results, plan }, text, exitCode };
}

/**
 * Whether the root's scripts run along under `--affected`, `--since` or `--shard`, which choose among the packages only.
 * Any changed file may be the root's business, and it belongs to the first shard.
 */
export function includesRoot(context: CommandContext): boolean | undefined {
  const { flags, hooks } = context;
  const { since, shard, filter } = flags as Partial<Record<string, string>>;
  const affected = flagValue(context, context, "affected") === true;
  if (filter !== undefined || (since === undefined && !affected && shard === undefined)) return undefined;
  const selection = { ...(since !== undefined && { since }), affected };
  const hasChanges = hooks.collectSync("selection:files", { selection }).every(({ paths }) => paths.length > 0);
  return hasChanges && (shard === undefined || Number.parseInt(shard, 10) === 1);
}

/** `mrd exec`: the words after `--` are a task of each selected package. */
export function execCommand(context: CommandContext): Promise<CommandResult> {
  const { rest } = context;
  if (!rest[0])
    throw new MrdError("MRD_USAGE", "`mrd exec` needs a command", {
      hint: "Write it after --, as in mrd exec -- ls dist.",
    });
  return runFromFlags(context, { tasks: ["exec"], define: () => ({ command: rest }), args: [], words: ["exec"], rest });
}
