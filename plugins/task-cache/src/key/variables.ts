// Which environment variables count for a run's key, and which of them the run gets under `strictEnv`.

import type { Run, Session, Step } from "@mrd/tasks/contract";
import type { Context } from "mrd/plugin";
import { globMatcher, isGlob, projectSetting } from "mrd/plugin";
import { sha256 } from "../store/bytes.ts";
import { optionsOf } from "../task-files.ts";
import type { Part } from "./fingerprint.ts";

/** What programs need to work at all, and what describes the machine or the terminal more than the build. */
const SYSTEM_VARIABLES = `HOME USER LOGNAME SHELL PATH PWD TZ LANG LANGUAGE LC_* TMP TMPDIR TEMP CI NODE_OPTIONS
  TERM TERM_PROGRAM COLORTERM NO_COLOR FORCE_COLOR DISPLAY XAUTHORITY WAYLAND_DISPLAY XDG_* DBUS_SESSION_BUS_ADDRESS
  LD_LIBRARY_PATH LD_PRELOAD DYLD_FALLBACK_LIBRARY_PATH DYLD_INSERT_LIBRARIES LIBPATH NIX_* __NIXOS_*
  HTTP_PROXY HTTPS_PROXY NO_PROXY http_proxy https_proxy no_proxy SSL_CERT_FILE SSL_CERT_DIR NODE_EXTRA_CA_CERTS
  COREPACK_* PNPM_HOME NPM_CONFIG_STORE_DIR DOCKER_* BUILDKIT_* COMPOSE_* VSCODE_* JB_IDE_* ELECTRON_RUN_AS_NODE
  GITHUB_ACTIONS MRD_*`.split(/\s+/);

/** A shell sets these anew for each command. */
const SHELL_VARIABLES = ["_", "OLDPWD", "SHLVL"];

/** Matches names against a list in which a name may be a glob, and one that starts with "!" removes. */
function nameMatcher(patterns: readonly string[]): (name: string) => boolean {
  const isIncluded = globMatcher(patterns.filter((pattern) => pattern[0] !== "!"));
  const isRemoved = globMatcher(patterns.filter((pattern) => pattern[0] === "!").map((pattern) => pattern.slice(1)));
  return (name) => isIncluded(name) && !isRemoved(name);
}

export class KeyVariables {
  readonly #context: Context;
  readonly #values: Session["variables"];
  readonly #global: readonly string[];
  readonly #isStrict: boolean | undefined;
  /** A list of names and globs, joined => the variables that it gives */
  readonly #parts = new Map<string, { names: ReadonlySet<string>; parts: Part[] }>();

  /** `global` are the names that count for every task. */
  constructor(context: Context, values: Session["variables"], global: readonly string[]) {
    this.#context = context;
    this.#values = values;
    this.#global = global;
    this.#isStrict = projectSetting(context, "strictEnv");
  }

  #matching(patterns: readonly string[]): string[] {
    if (patterns.length === 0) return [];
    // A plain name counts also while it is unset.
    return [...patterns.filter((name) => !isGlob(name) && name[0] !== "!"), ...Object.keys(this.#values)].filter(
      nameMatcher(patterns),
    );
  }

  #of({ definition, declared, script }: Step): { names: ReadonlySet<string>; parts: Part[] } {
    const own = (declared ?? optionsOf(definition)).env ?? [];
    // The task's list may remove one of its framework's variables, and the framework's list none of the task's.
    const lists = [this.#global, own, [...(script?.keyVariables ?? []), ...own.filter((name) => name[0] === "!")]];
    return this.#parts.getOrInsertComputed(JSON.stringify(lists.slice(1)), () => {
      const names = new Set(lists.flatMap((list) => this.#matching(list)).sort());
      const partOf = (name: string): Part => [
        `variable ${name}`,
        sha256(JSON.stringify([name, this.#values[name] ?? null])),
      ];
      return { names, parts: [...names].map(partOf) };
    });
  }

  partsOf(step: Step): Part[] {
    return this.#of(step).parts;
  }

  /** The variables that count for a script that nothing configures. */
  allNames(): string[] {
    const passed = projectSetting(this.#context, "passThroughEnv") ?? [];
    const isPassed = nameMatcher([...SYSTEM_VARIABLES, ...SHELL_VARIABLES, ...passed]);
    return Object.keys(this.#values)
      .filter((name) => !isPassed(name))
      .sort();
  }

  /** Which variables a cached run gets. Undefined if it gets them all. */
  filterFor(run: Run): ((name: string) => boolean) | undefined {
    const { strictEnv = this.#isStrict, passThroughEnv = [] } = run.definition;
    if (!strictEnv) return undefined;
    let isPassed: ((name: string) => boolean) | undefined;
    return (name) => {
      isPassed ??= nameMatcher([
        ...SYSTEM_VARIABLES,
        ...(projectSetting(this.#context, "passThroughEnv") ?? []),
        ...passThroughEnv,
        ...(run.script?.passedVariables ?? []),
      ]);
      return this.#of(run).names.has(name) || isPassed(name);
    };
  }
}
