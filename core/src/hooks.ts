import type { Invocation } from "./command.ts";
import { MrdError, messageOf } from "./errors.ts";
import type { InitEvent, SourceLoader } from "./init.ts";
import type { Package } from "./package.ts";
import type { Context, Plugin } from "./plugin.ts";
import type { Project } from "./project.ts";
import type { Selection } from "./selection.ts";

export type Awaitable<T> = T | Promise<T>;

/**
 * How a hook's handlers are called, always one after another in plugin order: `each` calls them all, `collect` keeps
 * their answers, and `first` stops at the first answer. A handler of a `…Sync` hook may not return a promise.
 */
export type HookKind = "each" | "eachSync" | "collect" | "collectSync" | "first";

export interface Hook<Kind extends HookKind, Payload, Answer = unknown> {
  kind: Kind;
  payload: Payload;
  answer: Answer;
}

/** Something outside the packages that can change what any of them does. */
export interface ProjectInputs {
  /** Absolute files or folders. */
  paths: readonly string[];
  /** The environment variables that they name. */
  variables?(): readonly string[];
}

/** Every hook's signature. A plugin that declares hooks augments this interface and lists them in `declares`. */
export interface Hooks {
  "project:loaded": Hook<"eachSync", { project: Project }>;
  "project:inputs": Hook<"collectSync", { project: Project }, ProjectInputs>;
  "selection:narrow": Hook<"collectSync", { selection: Selection }, readonly Package[]>;
  "command:before": Hook<"each", Invocation>;
  "init:before": Hook<"each", InitEvent>;
  "init:loader": Hook<"first", InitEvent, SourceLoader>;
  "init:after": Hook<"each", InitEvent>;
}

export const CORE_HOOKS: readonly (keyof Hooks)[] = [
  "project:loaded",
  "project:inputs",
  "selection:narrow",
  "command:before",
  "init:before",
  "init:loader",
  "init:after",
];

type Named<Kind extends HookKind> = { [N in keyof Hooks]: Hooks[N]["kind"] extends Kind ? N : never }[keyof Hooks];
type Payload<N extends keyof Hooks> = Hooks[N]["payload"];
type Answer<N extends keyof Hooks> = Hooks[N]["answer"];

export type HookHandlers = {
  [N in keyof Hooks]?: (
    payload: Payload<N>,
    context: Context,
  ) => Hooks[N]["kind"] extends `${string}Sync` ? Answer<N> | undefined : Awaitable<Answer<N> | undefined>;
};

type AnyHandler = (payload: unknown, context: Context) => unknown;

/** The one way handlers are called, so that every failure names its plugin and hook. */
export class HookBus {
  readonly #context: () => Context;

  constructor(context: () => Context) {
    this.#context = context;
  }

  #handlers(name: keyof Hooks): [Plugin, AnyHandler][] {
    const handling = this.#context().plugins.all.filter((plugin) => plugin.hooks?.[name]);
    return handling.map((plugin) => [plugin, plugin.hooks?.[name] as AnyHandler]);
  }

  async #call(name: keyof Hooks, payload: unknown, untilAnswered: boolean): Promise<unknown[]> {
    const answers: unknown[] = [];
    for (const [plugin, handler] of this.#handlers(name)) {
      try {
        const answer = await handler(payload, this.#context());
        if (answer === undefined) continue;
        answers.push(answer);
        if (untilAnswered) break;
      } catch (error) {
        throw blame(this.#context(), plugin, name, error);
      }
    }
    return answers;
  }

  #callSync(name: keyof Hooks, payload: unknown): unknown[] {
    const answers: unknown[] = [];
    for (const [plugin, handler] of this.#handlers(name)) {
      try {
        const answer = handler(payload, this.#context());
        if (answer instanceof Promise)
          throw new TypeError("the hook is synchronous, but its handler returned a promise");
        if (answer !== undefined) answers.push(answer);
      } catch (error) {
        throw blame(this.#context(), plugin, name, error);
      }
    }
    return answers;
  }

  async each<N extends Named<"each">>(name: N, payload: Payload<N>): Promise<void> {
    await this.#call(name, payload, false);
  }

  eachSync<N extends Named<"eachSync">>(name: N, payload: Payload<N>): void {
    this.#callSync(name, payload);
  }

  collect<N extends Named<"collect">>(name: N, payload: Payload<N>): Promise<Answer<N>[]> {
    return this.#call(name, payload, false) as Promise<Answer<N>[]>;
  }

  collectSync<N extends Named<"collectSync">>(name: N, payload: Payload<N>): Answer<N>[] {
    return this.#callSync(name, payload) as Answer<N>[];
  }

  async first<N extends Named<"first">>(name: N, payload: Payload<N>): Promise<Answer<N> | undefined> {
    return (await this.#call(name, payload, true))[0] as Answer<N> | undefined;
  }
}

/** A coded error keeps its code, place and status; anything else becomes the cause of MRD_PLUGIN_FAILED. */
function blame({ plugins }: Context, plugin: Plugin, hook: string, cause: unknown): MrdError {
  // A bundled plugin's coded errors are mrd's own messages about the user's input.
  if (cause instanceof MrdError && plugins.isBundled(plugin)) return cause;
  const origin = `plugin "${plugin.name}", hook "${hook}"`;
  if (cause instanceof MrdError) return cause.with({ hint: `${cause.hint ?? ""} (${origin})`.trim() });
  const hint = "Mend the plugin, or take it out of `plugins` in MonoRepoConfig.ts.";
  return new MrdError("MRD_PLUGIN_FAILED", `Failure in ${origin}: ${messageOf(cause)}`, { hint, cause, exitCode: 1 });
}
