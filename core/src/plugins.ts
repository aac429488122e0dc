import manifest from "../package.json";
import type { Command, FlagDefinitions } from "./command.ts";
import { MrdError } from "./errors.ts";
import { CORE_HOOKS, type HookBus } from "./hooks.ts";
import type { Plugin } from "./plugin.ts";
import { isRecord, type Schema, schema } from "./schema.ts";
import { SELECTION_FLAGS } from "./selector.ts";
import { suggest } from "./suggest.ts";
import { placeOfKey } from "./text.ts";

export const CORE_VERSION: string = manifest.version;

const { boolean, list, object, record, text, texts } = schema;
const complete = schema.function;
const flags = record(
  object(
    {
      type: schema.oneOf("boolean", "string"),
      description: text,
      alias: text,
      valueHint: text,
      multiple: boolean,
      options: texts,
      complete,
    },
    ["type"],
  ),
);
const args = list(object({ name: text, description: text, optional: boolean, script: boolean, complete }, ["name"]));
const command = object(
  {
    description: text,
    args,
    flags,
    selection: boolean,
    rest: text,
    env: text,
    standalone: boolean,
    hidden: boolean,
    examples: texts,
    run: schema.function,
  },
  ["run"],
);
const keys = record(
  schema.custom("a rule made with `schema`", (value) => isRecord(value) && typeof value.accepts === "function"),
);
// Bun.semver takes text that is no range to mean "any version", so the form is checked here.
const COMPARATOR = String.raw`(?:[<>]=?|[=~^])?\s*v?(?:\d+|[xX*])(?:\.(?:\d+|[xX*])){0,2}(?:[-+][\w.+-]+)?`;
const isRange = (value: unknown): boolean =>
  typeof value === "string" &&
  new RegExp(String.raw`^${COMPARATOR}(?:(?:\s+-\s+|\s*\|\|\s*|\s+)${COMPARATOR})*$`).test(value.trim());

export const pluginSchema: Schema = object(
  {
    name: text,
    version: text,
    core: schema.custom('a version range, such as ">=0.1.0"', isRange),
    hooks: record(schema.function),
    declares: texts,
    commands: record(command),
    flags: record(flags),
    selectionFlags: flags,
    projectKeys: keys,
    packageKeys: keys,
    library: record(schema.function),
  },
  ["name", "version"],
);

type Table = "commands" | "selectionFlags" | "projectKeys" | "packageKeys" | "library";

/** The active plugins: the bundled ones, less those the project replaces, then the project's own. */
export class Plugins {
  readonly hooks: HookBus;
  readonly #bundled: readonly Plugin[];
  #all: readonly Plugin[];

  constructor(bundled: readonly Plugin[], hooks: HookBus) {
    this.hooks = hooks;
    this.#bundled = this.#all = bundled;
  }

  get all(): readonly Plugin[] {
    return this.#all;
  }

  isBundled(plugin: Plugin): boolean {
    return this.#bundled.includes(plugin);
  }

  /** Takes on the plugins that `file` lists. One with a bundled plugin's name takes its place in the order. */
  adopt(own: readonly Plugin[], file: string): void {
    const refuse = (code: string, summary: string, hint: string): never => {
      throw new MrdError(code, summary, { ...placeOfKey(file, ["plugins"]), hint });
    };
    // A replaced plugin's hooks stay known, since the other bundled plugins still handle them.
    const hooks = new Set([...CORE_HOOKS, ...[...this.#bundled, ...own].flatMap((plugin) => plugin.declares ?? [])]);
    for (const [index, { name, core, hooks: handlers = {} }] of own.entries()) {
      if (own.findIndex((other) => other.name === name) !== index) {
        refuse("MRD_INVALID_PLUGIN", `Two plugins are named "${name}"`, "List it once, or rename one.");
      }
      if (core !== undefined && !Bun.semver.satisfies(CORE_VERSION, core)) {
        const summary = `The plugin "${name}" needs a core of version ${core}, and this is ${CORE_VERSION}`;
        refuse("MRD_INCOMPATIBLE_PLUGIN", summary, "Use a version of the plugin and of mrd that fit each other.");
      }
      for (const hook of Object.keys(handlers).filter((key) => !hooks.has(key))) {
        const hint = suggest(hook, hooks, `The hooks are: ${[...hooks].join(", ")}.`);
        refuse("MRD_INVALID_PLUGIN", `The plugin "${name}" handles "${hook}", which is no hook`, hint);
      }
    }
    const bundled = this.#bundled.map((plugin) => own.find(({ name }) => name === plugin.name) ?? plugin);
    const all = [...new Set([...bundled, ...own])];
    for (const table of ["commands", "selectionFlags", "projectKeys", "packageKeys", "library"] as const) {
      const owners = new Map<string, string>();
      for (const { name, [table]: entries = {} } of all) {
        for (const key of Object.keys(entries)) {
          const owner = owners.getOrInsert(key, name);
          if (owner === name) continue;
          const summary = `The plugins "${owner}" and "${name}" both have "${key}" in ${table}`;
          refuse("MRD_INVALID_PLUGIN", summary, `Rename it, or name your plugin "${owner}" to replace that one.`);
        }
      }
    }
    this.#all = all;
  }

  #merged<T extends Table>(table: T): NonNullable<Plugin[T]> {
    return Object.assign(Object.create(null), ...this.#all.map((plugin) => plugin[table]));
  }

  /** The keys of one of the two files: the core's, then the plugins'. */
  keys(table: "projectKeys" | "packageKeys", core: Record<string, Schema>): Record<string, Schema> {
    return { ...core, ...this.#merged(table), ...core };
  }

  get commands(): Readonly<Record<string, Command>> {
    return this.#merged("commands");
  }

  get selectionFlags(): FlagDefinitions {
    return { ...SELECTION_FLAGS, ...this.#merged("selectionFlags") };
  }

  get library(): NonNullable<Plugin["library"]> {
    return this.#merged("library");
  }

  /** A command's own flags, with those that other plugins add. */
  flagsOf(name: string): FlagDefinitions {
    const { flags: own, selection } = this.commands[name] ?? {};
    const added = this.#all.map((plugin) => plugin.flags?.[name]);
    return Object.assign({}, own, ...added, selection ? this.selectionFlags : {});
  }
}
