import { isAbsolute, normalize } from "node:path";
import { type DefinitionKind, evaluateDefinition, validateDefinition } from "./definition-file.ts";
import { MrdError, messageOf } from "./errors.ts";
import { setDisplayRoot } from "./paths.ts";
import type { Plugin } from "./plugin.ts";
import { type Plugins, pluginSchema } from "./plugins.ts";
import { findProjectRoot, noProject, PROJECT_FILE } from "./project-root.ts";
import { isRecord, type Schema, schema } from "./schema.ts";
import { ensureStateDir } from "./state-dir.ts";
import { suggest } from "./suggest.ts";
import { placeOfKey } from "./text.ts";

/** The default export of MonoRepoConfig.ts. Plugins add the keys they own by augmenting this interface. */
export interface ProjectConfig {
  /** A function is called only if the env is needed and nothing overrides it. */
  env?: string | undefined | (() => string | undefined);
  /** When given, any other env is refused. */
  envs?: readonly string[];
  /** Where packages are looked for. Default ".". */
  packagesLookupSubdir?: string | readonly string[];
  /** The name of each package's source folder. Default "package". */
  packageDirname?: string;
  plugins?: readonly Plugin[];
}

const staysInside = (value: unknown): boolean =>
  typeof value === "string" && !isAbsolute(value) && !/^\.\.?(\/|$)/.test(normalize(value));

const projectKeys: Record<string, Schema> = {
  env: schema.union(schema.name, schema.function),
  envs: schema.list(schema.name),
  packagesLookupSubdir: schema.union(schema.text, schema.texts),
  packageDirname: schema.custom("a folder inside the package", staysInside),
  plugins: schema.list(pluginSchema),
};

const PROJECT: DefinitionKind = { code: "MRD_INVALID_PROJECT", sample: "defineProject({})" };

export function defineProject(config: ProjectConfig = {}): ProjectConfig {
  return config;
}

/** The process's project, found and read on first use. */
export class Project {
  readonly #plugins: Plugins;
  #starts: readonly string[] | undefined;
  #root: string | undefined;
  #config: ProjectConfig | undefined;
  #evaluating = false;
  #requestedEnv: string | undefined;
  #env: string | undefined;
  #stateDir: string | undefined;

  constructor(plugins: Plugins) {
    this.#plugins = plugins;
  }

  /** Sets where to look, in order. Once a project has been found, it stays. */
  searchFrom(starts: readonly string[]): void {
    this.#starts = starts;
  }

  get exists(): boolean {
    if (this.#root === undefined) {
      this.#root = findProjectRoot(this.#starts ?? [Bun.main, process.cwd()]);
      if (this.#root !== undefined) setDisplayRoot(this.#root);
    }
    return this.#root !== undefined;
  }

  get rootPath(): string {
    if (!this.exists) throw noProject(process.cwd());
    return this.#root as string;
  }

  get file(): string {
    return `${this.rootPath}/${PROJECT_FILE}`;
  }

  get config(): ProjectConfig {
    return this.#config ?? this.load();
  }

  /** Evaluates MonoRepoConfig.ts, once, and takes on its plugins. */
  load(): ProjectConfig {
    if (this.#config) return this.#config;
    const { file } = this;
    if (this.#evaluating) {
      const hint = "Use it inside a function that runs later, such as a task.";
      throw new MrdError("MRD_TOO_EARLY", `The project is not known while ${PROJECT_FILE} is being evaluated`, {
        hint,
      });
    }
    this.#evaluating = true;
    try {
      const value = evaluateDefinition(file, PROJECT);
      // Plugins own keys, so they are taken on before the rest is judged.
      if (isRecord(value) && value.plugins !== undefined) {
        validateDefinition(file, PROJECT, schema.object(projectKeys), { plugins: value.plugins });
        this.#plugins.adopt(value.plugins as Plugin[], file);
      }
      validateDefinition(file, PROJECT, schema.object(this.#plugins.keys("projectKeys", projectKeys)), value);
      this.#config = value as ProjectConfig;
    } finally {
      this.#evaluating = false;
    }
    this.#plugins.hooks.eachSync("project:loaded", { project: this });
    return this.#config;
  }

  get packageDirname(): string {
    return normalize(this.config.packageDirname ?? "package").replace(/\/$/, "");
  }

  get env(): string {
    // Bun.env, because the compiler replaces process.env.NODE_ENV with a constant.
    this.#env ??= this.#accept(
      this.#requestedEnv ?? (Bun.env.MRD_ENV || this.#ownEnv() || Bun.env.NODE_ENV || "development"),
    );
    return this.#env;
  }

  /** Chooses the env. Once anything has depended on one, another is an error. */
  useEnv(env: string): void {
    const current = this.#env ?? this.#requestedEnv;
    if (current !== undefined && current !== env) {
      throw new MrdError(
        "MRD_ENV_CONFLICT",
        `This process already uses the env "${current}", and cannot use "${env}"`,
        {
          hint: "Choose the env before anything reads it (--env, MRD_ENV or the first initPackage), or start another process.",
        },
      );
    }
    this.#requestedEnv = this.exists ? this.#accept(env) : env;
  }

  #ownEnv(): string | undefined {
    const { env } = this.config;
    try {
      return typeof env === "function" ? env() : env;
    } catch (cause) {
      const details = { ...placeOfKey(this.file, ["env"]), hint: "Mend the function, or pass --env.", cause };
      throw new MrdError(PROJECT.code, `The "env" function failed: ${messageOf(cause)}`, details);
    }
  }

  #accept(env: string): string {
    const { envs } = this.config;
    if (schema.name.accepts(env) && (!envs || envs.includes(env))) return env;
    throw new MrdError("MRD_UNKNOWN_ENV", `${Bun.inspect(env)} is not an env of this project`, {
      ...placeOfKey(this.file, ["envs"]),
      hint: envs
        ? suggest(String(env), envs, `The envs are: ${envs.join(", ")}.`)
        : "An env is a plain name, such as test.",
    });
  }

  /** `.mrd/`, created on demand. A read-only project gets a private folder in the temporary directory instead. */
  stateDir(): string {
    this.#stateDir ??= ensureStateDir(this.rootPath);
    return this.#stateDir;
  }
}
