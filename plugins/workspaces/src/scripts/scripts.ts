// Runs the scripts of a package.json as its package manager would, without starting that manager.

import type { Script } from "@mrd/tasks/contract";
import { type PackageManager, resolveLinks, scriptsIn, shellQuote } from "mrd/plugin";
import type { WorkspaceRoot } from "../discovery/root.ts";
import type { Member } from "../discovery/workspace-set.ts";
import type { Json } from "../json-file.ts";
import { isObject } from "../json-file.ts";
import { frameworkVariables } from "./frameworks.ts";

type Variables = Record<string, string | undefined>;

/** `{ config: { port: 1 } }` as `npm_package_config_port`, and so on. */
function flatten(value: unknown, name: string, into: Variables): Variables {
  if (typeof value !== "object") into[name] = value === undefined ? undefined : String(value).replaceAll("\0", "");
  else
    for (const [key, inner] of Object.entries(value ?? {})) flatten(inner, `${name}_${key.replace(/\W/g, "_")}`, into);
  return into;
}

/** The keys of package.json that each manager turns into variables. Yarn 1 takes them all. */
const EXPOSED_KEYS: Readonly<Record<PackageManager, readonly string[] | undefined>> = {
  npm: ["name", "version", "config", "engines", "bin"],
  pnpm: ["name", "version", "config", "engines", "bin"],
  "yarn-classic": undefined,
  yarn: ["name", "version"],
  bun: ["name", "version", "config"],
};

export class ScriptRunner {
  readonly #root: WorkspaceRoot;
  #shared: Variables | undefined;
  #shell: string | undefined;

  constructor(root: WorkspaceRoot) {
    this.#root = root;
  }

  get #program(): string {
    return this.#root.manager.replace("-classic", "");
  }

  /** The variables that are the same for every script. */
  #sharedVariables(): Variables {
    const { manager, dir, declaredManager } = this.#root;
    const which = (name: string): string | undefined => Bun.which(name, { PATH: process.env.PATH ?? "" }) ?? undefined;
    const version = declaredManager.version || (manager === "yarn-classic" ? "1.22.22" : "0.0.0");
    const execPath = which(this.#program);
    return {
      npm_config_user_agent: `${this.#program}/${version} npm/? node/? ${process.platform} ${process.arch}`,
      npm_execpath: execPath && resolveLinks(execPath),
      npm_node_execpath: which("node"),
      ...(manager !== "bun" && { INIT_CWD: process.cwd() }),
      ...(manager === "yarn" ? { PROJECT_CWD: dir } : { NODE: which("node") }),
      ...(manager === "npm" && { npm_command: "run", npm_config_local_prefix: dir }),
      ...((manager === "pnpm" || manager === "bun") && { npm_command: "run-script" }),
    };
  }

  #variables({ manifest, rootPath }: Member, name: string, text: string): Variables {
    const { manager } = this.#root;
    this.#shared ??= this.#sharedVariables();
    const variables: Variables = { ...this.#shared, npm_lifecycle_event: name };
    for (const key of EXPOSED_KEYS[manager] ?? Object.keys(manifest))
      flatten(manifest[key], `npm_package_${key.replace(/\W/g, "_")}`, variables);
    if (manager !== "yarn") variables.npm_lifecycle_script = text;
    if (manager !== "yarn-classic") variables.npm_package_json = `${rootPath}/package.json`;
    if (manager === "pnpm") variables.PNPM_SCRIPT_SRC_DIR = rootPath;
    return variables;
  }

  #findShell(): string {
    const root = this.#root;
    const chosen = root.setting("scriptShell");
    if (typeof chosen === "string") return chosen;
    // Bun prefers bash, and Yarn's own shell has some of bash's syntax.
    const prefersBash = root.manager === "bun" || root.manager === "yarn";
    return (prefersBash && Bun.which("bash", { PATH: process.env.PATH ?? "" })) || "/bin/sh";
  }

  get #runsPreAndPost(): boolean {
    const root = this.#root;
    if (root.manager === "pnpm") return root.setting("enablePrePostScripts") !== false;
    return root.manager === "npm" ? root.setting("ignoreScripts") !== true : root.manager !== "yarn";
  }

  /** Yarn's own shell expands ** and takes arguments as $@, and Yarn puts a `run` command on the PATH. */
  #yarnCommandLine(shell: string, name: string, text: string, args: readonly string[]): string[] {
    // With Plug'n'Play there is no node_modules, and only Yarn knows where the packages are.
    if (this.#root.has(".pnp.cjs")) return ["yarn", "run", name, ...args];
    const lines = [
      ...(shell.endsWith("bash") ? ["shopt -s globstar 2>/dev/null"] : []),
      ...(/(?:^|[;&|(])\s*run\s/.test(text) ? ['run() { yarn run "$@"; }'] : []),
      /\$\{?[@#*\d]/.test(text) ? text : [text, ...args.map(shellQuote)].join(" "),
    ];
    // There $0 is the first argument.
    return [shell, "-c", lines.join("\n"), ...(/\$\{?\d/.test(text) ? [] : ["sh"]), ...args];
  }

  #commandLine(scripts: Json, name: string, args: readonly string[]): string[] {
    this.#shell ??= this.#findShell();
    const shell = this.#shell;
    const text = scripts[name] as string;
    if (this.#root.manager === "yarn") return this.#yarnCommandLine(shell, name, text, args);
    const main = [text, ...args.map(shellQuote)].join(" ");
    const stages = [`pre${name}`, name, `post${name}`].filter((stage) => typeof scripts[stage] === "string");
    if (stages.length === 1 || !this.#runsPreAndPost) return [shell, "-c", main];
    // Each stage gets a shell of its own, so that a `cd` or an `exit` in one does not reach the next.
    const commands = stages.map((stage) => {
      const variables = `npm_lifecycle_event=${shellQuote(stage)} npm_lifecycle_script=${shellQuote(scripts[stage] as string)}`;
      return `${variables} ${[shell, "-c", stage === name ? main : (scripts[stage] as string)].map(shellQuote).join(" ")}`;
    });
    return ["/bin/sh", "-c", commands.join(" && ")];
  }

  scriptsOf(member: Member): Map<string, Script> {
    const { scripts } = member.manifest;
    const found = new Map<string, Script>();
    if (!isObject(scripts)) return found;
    const keyVariables = frameworkVariables(member.manifest);
    const siblings = scriptsIn(member.manifest);
    for (const [name, text] of siblings) {
      if (text.trim() === "") continue;
      const commandLine = (args: readonly string[]): string[] => this.#commandLine(scripts, name, args);
      found.set(name, {
        text,
        commandLine,
        variables: () => this.#variables(member, name, text),
        keyVariables,
        siblings,
      });
    }
    return found;
  }
}
