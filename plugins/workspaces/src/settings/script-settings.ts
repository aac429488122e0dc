// What the settings of the package manager and the task runner mean for scripts, by the table in table.ts.

import { resolve } from "node:path";
import { MrdError, readIfExists } from "mrd/plugin";
import type { WorkspaceRoot } from "../discovery/root.ts";
import { expandVariables } from "./expand.ts";
import type { Setting } from "./manager-settings.ts";
import { normalName } from "./names.ts";
import { type Handling, handlingOf, listedHandling, type SettingSource } from "./table.ts";

/** The settings that mrd follows when it starts a script itself. */
const FOLLOWED = ["scriptShell", "nodeOptions", "enablePrePostScripts", "ignoreScripts"];
export const SYNC_SETTING = "syncInjectedDepsAfterScripts";

/** Whether a value asks for anything but what the tool does without it. */
function isSet(name: string, value: unknown): boolean {
  if (normalName(name) === "modulesdir") return value !== "node_modules";
  if (name === "plugins") return [value].flat().some((plugin) => !JSON.stringify(plugin).includes("@yarnpkg/"));
  return value !== null && !["", "false", "0"].includes(String(Array.isArray(value) ? value.length : value));
}

export class ScriptSettings {
  /** The settings for which the package manager must start every script, each as "file: name". */
  readonly delegated: string[] = [];
  readonly warnings: string[] = [];
  /** Set if something that is not honoured may change any result. */
  cacheObstacle: string | undefined;
  readonly variables: Record<string, string> = {};
  /** All that changes how a script runs. "" if nothing does. */
  readonly key: string;
  readonly #root: WorkspaceRoot;

  /** `ofRunner` is the list of variables of the task runner whose files are read. */
  constructor(root: WorkspaceRoot, ofRunner: SettingSource | undefined) {
    this.#root = root;
    const counted = root.settings.all.filter((setting) => this.#take(setting)).map(({ name }) => normalName(name));
    if (root.has(".pnp.cjs") && root.manager !== "yarn-classic") this.delegated.push(".pnp.cjs: Plug'n'Play");
    if (root.manager === "yarn") this.#loadEnvFiles();
    const nodeOptions = root.manager === "npm" || root.manager === "pnpm" ? root.setting("nodeOptions") : undefined;
    if (typeof nodeOptions === "string") this.variables.NODE_OPTIONS = nodeOptions;
    for (const [name, value] of Object.entries(ofRunner ? process.env : {}))
      if (/^(?:TURBO|NX)_/.test(name) && isSet(name, value))
        this.#noteUnhonoured(`the variable ${name}`, handlingOf(ofRunner as SettingSource, name));
    const values = [...FOLLOWED, ...counted.sort()].map((name) => [name, root.setting(name)]);
    const parts = [...values.filter(([, value]) => value !== undefined), ...Object.entries(this.variables)];
    this.key = parts.length === 0 ? "" : JSON.stringify(parts);
  }

  #noteUnhonoured(what: string, handling: Handling): void {
    if (handling === "named") this.warnings.push(`mrd does not honour ${what}`);
    if (handling !== "uncached") return;
    this.cacheObstacle = `mrd does not honour ${what}, so no script is cached`;
    this.warnings.push(this.cacheObstacle);
  }

  /** Whether the setting is left to the package manager. */
  #take({ name, value, place, source, isOfProject }: Setting): boolean {
    const { manager } = this.#root;
    const listed =
      listedHandling(manager, name) ??
      (/^(?:pnpm|yarn-classic)$/.test(manager) ? listedHandling("npm", name) : undefined);
    // Other programs leave their own names among the variables and in the user's files.
    if (!isSet(name, value) || (listed === undefined && !isOfProject)) return false;
    if (listed === undefined && source === "npm") {
      this.variables[`npm_config_${name.replaceAll("-", "_")}`] = String(this.#root.setting(name));
      return false;
    }
    const handling = listed ?? handlingOf(manager, name);
    this.#noteUnhonoured(place.endsWith(name) ? `the variable ${place}` : `${name} in ${place}`, handling);
    const isDelegated = handling === "delegated" && normalName(name) !== normalName(SYNC_SETTING);
    if (isDelegated) this.delegated.push(`${place}: ${name}`);
    return isDelegated;
  }

  /** A name that ends in "?" may be missing. */
  #loadEnvFiles(): void {
    for (const entry of [this.#root.setting("injectEnvironmentFiles") ?? ".env.yarn?"].flat().map(String)) {
      const file = resolve(this.#root.dir, expandVariables(entry).replace(/\?$/, ""));
      const text = readIfExists(file);
      if (text === undefined && !entry.endsWith("?")) {
        const details = { file: `${this.#root.dir}/.yarnrc.yml`, hint: 'Create it, or end its name with "?".' };
        throw new MrdError(
          "MRD_INVALID_PROJECT",
          `"injectEnvironmentFiles" names ${entry}, which is not there`,
          details,
        );
      }
      // Loaded here, since it costs every run of a script 2 ms and few projects have such a file.
      const { parseEnv } = require("node:util") as typeof import("node:util");
      for (const [name, value = ""] of Object.entries(parseEnv(text ?? "")))
        this.variables[name] = expandVariables(value, { ...process.env, ...this.variables });
    }
  }
}
