import { type CommandResult, MrdError, messageOf } from "@mrd/core";
import { outputFds, writeAll } from "mrd/plugin";
import { toCoded } from "./format-error.ts";
import { log } from "./log.ts";

function toJson(data: unknown): string {
  try {
    return JSON.stringify(data, null, 2) ?? "null";
  } catch (cause) {
    const details = { hint: "Leave out --json, or convert the value first.", exitCode: 1 };
    throw new MrdError("MRD_NOT_JSON", `The result cannot be written as JSON: ${messageOf(cause)}`, details);
  }
}

export function printResult({ data, text, summary }: CommandResult, json: boolean): void {
  const lines = json ? [toJson(data)] : [text ?? []].flat();
  if (lines.length > 0) writeAll(outputFds.result, `${lines.join("\n")}\n`);
  if (summary !== undefined) log.info(summary);
}

/** Reports a failure and gives its exit code. */
export function printFailure(error: unknown, json: boolean): number {
  log.error(error);
  const coded = toCoded(error);
  const [first, ...related] = coded
    .flatten()
    .map(({ code, summary, hint, place }) => ({ code, message: summary, hint, ...place }));
  if (json) printResult({ data: { ok: false, error: { ...first, related } } }, true);
  return coded.exitCode;
}
