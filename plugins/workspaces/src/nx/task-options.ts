// Turns one target of one project into the options of a task.

import type { CacheOptions, Readiness, TaskOptions } from "@mrd/tasks/contract";
import type { Json } from "../json-file.ts";
import { listedHandling } from "../settings/table.ts";
import type { DependsOnResolver } from "./depends-on.ts";
import type { NxEnvFiles } from "./env-files.ts";
import type { InputsResolver } from "./inputs.ts";
import type { LeftOut } from "./left-out.ts";
import type { NxJson, NxTarget } from "./nx-files.ts";
import { outputsOf } from "./outputs.ts";
import type { NxProject } from "./projects.ts";
import { scriptNames } from "./projects.ts";
import type { Target } from "./targets.ts";

/** Nx does not cache these, even if `cacheableOperations` lists them. */
const LONG_RUNNING = /^(?:serve|dev|start)$|[:-]watch$/;

export interface ReaderParts {
  nxJson: NxJson;
  leftOut: LeftOut;
  /** What keeps every task from being cached, in words. */
  unsupported: readonly string[];
  dependsOn: DependsOnResolver;
  inputs: InputsResolver;
  envFiles: NxEnvFiles;
}

/** Undefined for a check that mrd does not have, or one with a token such as "{options.port}". */
function readinessOf({ url, port, logMatches }: Json): Readiness | undefined {
  const isPlain = (text: unknown): text is string => typeof text === "string" && /^[^{]+$/.test(text);
  const [log, ...furtherLogs] = [logMatches].flat();
  if (isPlain(url) && /^https?:/.test(url) && URL.canParse(url)) return { url };
  if (Number.isInteger(Number(port)) && Number(port) > 0 && Number(port) <= 65535) return { port: Number(port) };
  return isPlain(log) && furtherLogs.length === 0 ? { log } : undefined;
}

export class TaskOptionsReader {
  readonly #parts: ReaderParts;

  constructor(parts: ReaderParts) {
    this.#parts = parts;
  }

  #asksForCache(name: string, { cache, continuous }: NxTarget): boolean {
    const listed = this.#parts.nxJson.tasksRunnerOptions?.default?.options?.cacheableOperations ?? [];
    return !continuous && (cache ?? (listed.includes(name) && !LONG_RUNNING.test(name)));
  }

  #cacheOf(project: NxProject, name: string, config: NxTarget, awaitsExecutor: boolean): CacheOptions | undefined {
    const { envFiles, leftOut } = this.#parts;
    const inputs = this.#parts.inputs.resolve(project, config.inputs);
    const outputs = outputsOf(project, name, config);
    const { env, ...fileKeys } = inputs.keys;
    const unknownKeys = Object.keys(config).filter((key) => !listedHandling("nxTarget", key));
    const loadedVariables = envFiles
      .of(project, name, config)
      .flatMap((file) => env.filter((variable) => envFiles.sets(file, variable)));
    const unsupported = [
      ...this.#parts.unsupported,
      ...inputs.unsupported,
      ...outputs.unsupported,
      ...unknownKeys.map((key) => `the key "${key}"`),
      ...loadedVariables.map((variable) => `the value that an env file gives ${variable}`),
      ...(awaitsExecutor ? ["a wait for a target that only Nx can run"] : []),
    ];
    for (const what of unsupported) leftOut.add(`mrd cannot honour ${what}, so it does not cache`, name);
    if (unsupported.length > 0) return undefined;
    return { ...fileKeys, ...(outputs.globs.length > 0 && { outputs: outputs.globs }), ...(env.length > 0 && { env }) };
  }

  /** What an uncached target names outright counts for the tasks that wait for it. */
  #uncachedOf(project: NxProject, name: string, config: NxTarget): Pick<TaskOptions, "uncached"> {
    const { inputs, respectGitignore, env } = this.#parts.inputs.resolve(project, config.inputs).keys;
    const outputs = config.outputs ? outputsOf(project, name, config).globs : [];
    const uncached = {
      ...(config.inputs && { inputs, respectGitignore, ...(env.length > 0 && { env }) }),
      ...(outputs.length > 0 && { outputs }),
    };
    return Object.keys(uncached).length > 0 ? { uncached } : {};
  }

  #serviceOf(name: string, { readyWhen }: NxTarget): NonNullable<TaskOptions["service"]> {
    const ready = readyWhen && readinessOf(readyWhen);
    if (readyWhen && !ready) this.#parts.leftOut.add('mrd cannot make the check in "readyWhen" of', name);
    return ready ? { ready } : true;
  }

  /** Names what Nx would do around the script, and mrd does not. None of it can make a stored result wrong. */
  #noteDifferences(project: NxProject, name: string, config: NxTarget): void {
    const { leftOut, envFiles } = this.#parts;
    if (config.syncGenerators?.length) leftOut.add('mrd does not run the "syncGenerators" of', name);
    if (config.dependsOn?.some((entry) => typeof entry !== "string" && entry.params === "forward"))
      leftOut.add('mrd does not forward "params" to the tasks that these wait for', name);
    for (const file of envFiles.of(project, name, config))
      leftOut.add("Nx loads these env files for its tasks, and mrd only with --env-file", file);
  }

  optionsOf(project: NxProject, name: string, { runs, config }: Target): TaskOptions {
    const { dependsOn, awaitsExecutor } = this.#parts.dependsOn.resolve(project, name, config);
    const options: TaskOptions = dependsOn.length > 0 ? { dependsOn } : {};
    const withoutCache = (): TaskOptions => ({ ...options, ...this.#uncachedOf(project, name, config) });
    if (!scriptNames(project.member).includes(name)) return withoutCache();
    if (config.continuous) options.service = this.#serviceOf(name, config);
    if (config.parallelism === false) options.concurrency = 1;
    if (runs !== "script") {
      this.#parts.leftOut.add("mrd runs the script, uncached, in place of the executor of", `${project.name}:${name}`);
      return withoutCache();
    }
    this.#noteDifferences(project, name, config);
    const cache = this.#asksForCache(name, config) && this.#cacheOf(project, name, config, awaitsExecutor);
    return cache ? { ...options, cache } : withoutCache();
  }
}
