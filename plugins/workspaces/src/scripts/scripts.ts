// Makes the scripts of a package.json tasks. mrd starts them itself, unless a setting needs the package manager.

import type { Run, Script } from "@mrd/tasks/contract";
import { scriptsIn } from "mrd/plugin";
import type { Member, WorkspaceSet } from "../discovery/workspace-set.ts";
import type { Runner } from "../runners.ts";
import { ScriptSettings, SYNC_SETTING } from "../settings/script-settings.ts";
import { commandLineOf } from "./command-lines.ts";
import { frameworkVariables } from "./frameworks.ts";
import { usersOfInjectedCopies } from "./injected.ts";
import { ownVariables, programOf, sharedVariables, type Variables, which } from "./variables.ts";

export class ScriptRunner {
  readonly #set: WorkspaceSet;
  /** The task runner whose files stand in for a MonoRepoConfig.ts. */
  readonly #runner: Runner | undefined;
  readonly #settings: ScriptSettings;
  readonly #program: string;
  readonly #hasProgram: boolean;
  /** The scripts after which pnpm refreshes its copies. */
  readonly #synced: readonly unknown[];
  readonly #injected: ReadonlyMap<Member, Member>;
  #shared: Variables | undefined;

  constructor(set: WorkspaceSet, runner: Runner | undefined) {
    const { root } = set;
    this.#set = set;
    this.#runner = runner;
    this.#settings = new ScriptSettings(root, runner?.variableList);
    this.#program = programOf(root.manager);
    this.#hasProgram = which(this.#program) !== undefined;
    this.#synced = root.manager === "pnpm" ? [root.setting(SYNC_SETTING) ?? []].flat() : [];
    this.#injected = usersOfInjectedCopies(set);
  }

  /** The setting for which the package manager must start a script, as "file: name". */
  #needOf(name: string): string | undefined {
    return (
      this.#settings.delegated[0] ?? (this.#synced.includes(name) ? `pnpm-workspace.yaml: ${SYNC_SETTING}` : undefined)
    );
  }

  #lackOfProgram(name: string): string | undefined {
    const need = this.#hasProgram ? undefined : this.#needOf(name);
    return (
      need && `${need} needs ${this.#program}, which is not on the PATH. mrd runs the scripts without it, uncached`
    );
  }

  #cacheObstacle(member: Member, name: string): string | undefined {
    const copied = this.#injected.get(member);
    if (copied && !(this.#hasProgram && this.#synced.length > 0))
      return `Scripts that use pnpm's injected copy of ${copied.name} are not cached, unless pnpm follows ${SYNC_SETTING}`;
    if (this.#hasProgram && this.#synced.includes(name) && this.#injected.values().some((each) => each === member))
      return `${member.name}:${name} is not cached, because only a run makes pnpm follow ${SYNC_SETTING}`;
    return this.#lackOfProgram(name) ?? this.#settings.cacheObstacle;
  }

  scriptsOf(member: Member): Map<string, Script> {
    const { root } = this.#set;
    const ofRunner = this.#runner?.scripts();
    const keyVariables = [...frameworkVariables(member.manifest), ...(ofRunner?.notOfFrameworks ?? [])];
    // Bun looks for its settings only in the folder that it starts in.
    const ofBun = root.manager === "bun" ? [`--config=${root.dir}/bunfig.toml`] : [];
    const siblings = scriptsIn(member.manifest);
    const scriptOf = (name: string, text: string): Script => ({
      text,
      commandLine: (args) =>
        this.#hasProgram && this.#needOf(name)
          ? [this.#program, ...ofBun, "run", name, ...args]
          : commandLineOf(root, siblings, name, args),
      variables: () => {
        this.#shared ??= { ...sharedVariables(root), ...this.#settings.variables };
        const own = ownVariables(root.manager, member, name, text);
        return { ...this.#shared, ...own, ...ofRunner?.variables?.(root.dir, member, name) };
      },
      keyVariables,
      siblings,
      settings: this.#settings.key + (ofRunner?.key ?? ""),
      passedVariables: ofRunner?.passedVariables,
      cacheObstacle: this.#cacheObstacle(member, name),
    });
    const runnable = [...siblings].filter(([, text]) => text.trim() !== "");
    return new Map(runnable.map(([name, text]) => [name, scriptOf(name, text)]));
  }

  /** What a plan's scripts would do differently under their own tools. */
  warningsFor(runs: readonly Run[]): string[] {
    const scripts = runs.filter(({ script }) => script);
    const ofRuns = scripts.flatMap(
      ({ task, definition, script }) =>
        this.#lackOfProgram(task.replace("//#", "")) ??
        (definition.cache === false ? script?.cacheObstacle : undefined) ??
        [],
    );
    return [...this.#set.warnings, ...(scripts.length > 0 ? this.#settings.warnings : []), ...ofRuns];
  }
}
