import type { MrdError } from "@mrd/core";

/** One finding of `mrd check`. */
export interface Problem {
  code: string;
  severity: "error" | "warning";
  message: string;
  /** Absolute, or relative to the project root. */
  file?: string | null | undefined;
  line?: number | null | undefined;
  column?: number | null | undefined;
  /** What to do. */
  hint?: string | null | undefined;
}

export function problemOf({ code, summary, place, hint }: MrdError, severity: Problem["severity"] = "error"): Problem {
  return { code, severity, message: summary, ...place, hint };
}
