// A plugin reads a key or flag that it `yields` through these, so that it never acts on a value meant for another plugin.

import type { Context, Invocation, ProjectConfig } from "@mrd/core";

export function projectSetting<K extends keyof ProjectConfig>(
  { project, plugins }: Pick<Context, "project" | "plugins">,
  key: K,
): ProjectConfig[K] | undefined {
  const { config } = project;
  return plugins.isYielded("projectKeys", key) ? undefined : config[key];
}

export function flagValue(
  { plugins }: Pick<Context, "plugins">,
  { command, flags }: Invocation,
  name: string,
): Invocation["flags"][string] {
  return flags[name] === undefined || plugins.isFlagYielded(command, name) ? undefined : flags[name];
}
