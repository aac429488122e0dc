import type {} from "mrd";
import type { Context, Project, ProjectInputs } from "mrd/plugin";
import { type Completer, definePlugin, schema } from "mrd/plugin";
import manifest from "../package.json";
import { configNames, configsDir } from "./folder.ts";
import { type Configs, createConfigs, forgetConfigs } from "./library.ts";
import { namedVariables } from "./variables.ts";

export type { Configs, ConfigTypes } from "./library.ts";
export type { ConfigValue } from "./node.ts";

export interface ConfigsService {
  /** The absolute path of the folder that holds the configs. */
  dir(): string;
}

declare module "mrd" {
  interface Services {
    configs: ConfigsService;
  }
  interface ProjectConfig {
    /** Default "configs". */
    configsDir?: string;
  }
  interface Library {
    configs: Configs;
  }
}

const complete: Completer = ({ project }) => configNames(project);

function projectInputs({ project }: { project: Project }, { packages }: Context): ProjectInputs | undefined {
  const dir = configsDir(project);
  // In an existing repository, a folder of this name often holds shared lint and compiler settings.
  const isOtherwiseUsed = packages.all().some((pkg) => pkg.workspace) && configNames(project).length === 0;
  return isOtherwiseUsed ? undefined : { paths: [dir], variables: () => namedVariables(project) };
}

export default definePlugin({
  name: "configs",
  version: manifest.version,
  core: manifest.engines.mrd,
  projectKeys: { configsDir: schema.text },
  library: { configs: ({ project }) => createConfigs(project) },
  provides: {
    configs: { version: "1.0.0", create: ({ project }): ConfigsService => ({ dir: () => configsDir(project) }) },
  },
  hooks: {
    "project:inputs": projectInputs,
    "loader:unload": forgetConfigs,
    "check:groups": (_, { project }) => [
      { name: "configs", run: async () => (await import("./check.ts")).checkConfigs(project) },
    ],
    "types:declare": async (_, { project }) => (await import("./declarations.ts")).declareConfigs(project),
  },
  commands: {
    "configs list": {
      description: "List configs, one name a line",
      examples: ["mrd configs list"],
      run({ project }) {
        const names = configNames(project);
        return { data: names, text: names };
      },
    },
    "configs show": {
      description: "Print a config or one of its values: a scalar bare, a map as YAML",
      args: [{ name: "key", description: "A config's name, then any keys, joined by dots", complete }],
      flags: { explain: { type: "boolean", description: "Give each value's file, line and variables" } },
      examples: [
        "mrd configs show api_client --env test",
        "HOST=$(mrd configs show db.host)",
        "mrd configs show db --explain",
      ],
      run: async (context) => (await import("./show.ts")).showConfig(context),
    },
  },
});
