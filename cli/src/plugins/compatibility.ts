// Finds what keeps a set of plugins from working together.

import type { NameTable, Plugin } from "@mrd/core";
import { CORE_VERSION, suggest } from "@mrd/core";

/** The core keeps every earlier version's contract, so a plugin that asks for one of those is served too. */
const SERVED_VERSIONS = ["0.1.0", CORE_VERSION];

export interface Conflict {
  code: "MRD_INVALID_PLUGIN" | "MRD_INCOMPATIBLE_PLUGIN";
  summary: string;
  hint: string;
}

/** Conflicts that each of a project's own plugins can have by itself. `hooks` are all that exist. */
export function* pluginConflicts(own: readonly Plugin[], hooks: ReadonlySet<string>): Generator<Conflict> {
  for (const [index, { name, core, hooks: handlers = {} }] of own.entries()) {
    if (own.findIndex((other) => other.name === name) !== index) {
      yield {
        code: "MRD_INVALID_PLUGIN",
        summary: `Two plugins are named "${name}"`,
        hint: "List it once, or rename one.",
      };
    }
    if (core !== undefined && !SERVED_VERSIONS.some((version) => Bun.semver.satisfies(version, core))) {
      yield {
        code: "MRD_INCOMPATIBLE_PLUGIN",
        summary: `The plugin "${name}" needs a core of version ${core}, and this is ${CORE_VERSION}`,
        hint: "Use a version of the plugin and of mrd that fit each other.",
      };
    }
    for (const hook of Object.keys(handlers).filter((key) => !hooks.has(key))) {
      yield {
        code: "MRD_INVALID_PLUGIN",
        summary: `The plugin "${name}" handles "${hook}", which is no hook`,
        hint: suggest(hook, hooks, `The hooks are: ${[...hooks].join(", ")}.`),
      };
    }
  }
}

export function nameConflict(table: NameTable, name: string, owner: Plugin, other: Plugin): Conflict {
  return {
    code: "MRD_INVALID_PLUGIN",
    summary: `The plugins "${owner.name}" and "${other.name}" both have "${name}" in ${table}`,
    hint: `Rename it, or name your plugin "${owner.name}" to replace that one.`,
  };
}

/** Services that are required, and are missing or of another version. */
export function* serviceConflicts(
  all: readonly Plugin[],
  providers: ReadonlyMap<string, Plugin>,
  bundled: readonly Plugin[],
): Generator<Conflict> {
  for (const plugin of all) {
    for (const [service, range] of Object.entries(plugin.requires ?? {})) {
      const provider = providers.get(service);
      const version = provider?.provides?.[service]?.version;
      if (version !== undefined && Bun.semver.satisfies(version, range)) continue;
      const replaced = bundled.find((each) => each.provides?.[service]);
      let offer = "no plugin provides it";
      if (provider) offer = `the plugin "${provider.name}" provides version ${version}`;
      else if (replaced) offer = `the project's plugin "${replaced.name}" does not provide it`;
      yield {
        code: "MRD_INCOMPATIBLE_PLUGIN",
        summary: `The plugin "${plugin.name}" requires the service "${service}" in version ${range}, and ${offer}`,
        hint: suggest(
          service,
          provider || replaced ? [] : providers.keys(),
          "List plugins whose services fit each other.",
        ),
      };
    }
  }
}
