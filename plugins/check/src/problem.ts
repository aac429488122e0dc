import type { Invocation, MrdError, Package } from "@mrd/core";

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

export interface CheckRequest {
  /** The selected ones. */
  packages: readonly Package[];
  flags: Invocation["flags"];
}

export interface CheckGroup {
  /** What `--only` calls it. */
  name: string;
  /** Runs whatever `--only` says. */
  always?: boolean;
  /** Changes files, before any group is run. */
  fix?(request: CheckRequest): void | Promise<void>;
  run(request: CheckRequest): readonly Problem[] | Promise<readonly Problem[]>;
}

export function problemOf({ code, summary, place, hint }: MrdError, severity: Problem["severity"] = "error"): Problem {
  return { code, severity, message: summary, ...place, hint };
}
