import type {} from "mrd";
import type { Context, Invocation, Package, Project, ProjectInputs } from "mrd/plugin";
import { type Completer, definePlugin, flagValue, MrdError, plural, problemOf, schema, throwAll } from "mrd/plugin";
import manifest from "../package.json";
import { applyEnvFiles, envFilesInUse } from "./env-files/env-files.ts";
import { ConfigFolder, configNames, configsDir } from "./folder.ts";
import { type Configs, createConfigs, forgetConfigs, stubConfig } from "./library.ts";
import { configsNeededBy, requireConfigs, unknownConfigs } from "./require-configs.ts";
import { namedVariables } from "./variables.ts";

export type { Configs, ConfigTypes } from "./library.ts";
export type { ConfigValue } from "./node.ts";

export interface ConfigsService {
  /** The absolute path of the folder that holds the configs. */
  dir(): string;
  /** The files that make up the configs in the project's env. It throws if one is invalid, or if `members` name a missing one. */
  files(members?: readonly Package[]): string[];
  /** Lays values over a config, until the returned function is called. */
  stub(name: string, values: object): () => void;
}

declare module "mrd" {
  interface Services {
    configs: ConfigsService;
  }
  interface ProjectConfig {
    /** Default "configs". */
    configsDir?: string;
    /** Files of variables, relative to the project root. `${env}` stands for the env. Later files win. */
    envFiles?: readonly string[];
  }
  interface PackageConfig {
    /** Configs that are resolved when the package is initialised, so that a missing variable stops the start. */
    configs?: readonly string[];
  }
  interface Library {
    configs: Configs;
  }
}

const complete: Completer = ({ project }) => configNames(project);

function projectInputs({ project }: { project: Project }, { packages }: Context): ProjectInputs {
  const dir = configsDir(project);
  // In an existing repository, a folder of this name often holds shared lint and compiler settings.
  const isOtherwiseUsed = packages.all().some((pkg) => pkg.workspace) && configNames(project).length === 0;
  const readAtStart = envFilesInUse();
  return isOtherwiseUsed
    ? { paths: [], readAtStart }
    : { paths: [dir], readAtStart, variables: () => namedVariables(project) };
}

function beforeCommand(invocation: Invocation, context: Context): void {
  const named = flagValue(context, invocation, "env-file") as string[] | undefined;
  // A command that also works in a broken project does without the project's files.
  if (named || !context.plugins.commands[invocation.command]?.standalone) applyEnvFiles(context, named);
}

function createConfigsService(context: Context): ConfigsService {
  const { project } = context;
  const files = (members: readonly Package[] = []): string[] => {
    throwAll(unknownConfigs(context, members));
    return configNames(project).flatMap((name) => {
      const folder = new ConfigFolder(project, name);
      (require("./layers.ts") as typeof import("./layers.ts")).readConfig(folder, project.env);
      return [folder.defaultFile, folder.fileFor(project.env) ?? []].flat();
    });
  };
  return { files, dir: () => configsDir(project), stub: (name, values) => stubConfig(project, name, values) };
}

export default definePlugin({
  name: "configs",
  version: manifest.version,
  core: manifest.engines.mrd,
  projectKeys: { configsDir: schema.text, envFiles: schema.texts },
  packageKeys: { configs: schema.texts },
  flags: {
    "*": {
      "env-file": {
        type: "string",
        multiple: true,
        valueHint: "file",
        description: "Read variables from this file too. May be repeated",
      },
    },
  },
  yields: { commands: ["configs check"], packageKeys: ["configs"], projectKeys: ["envFiles"], flags: ["env-file"] },
  library: { configs: createConfigs },
  provides: { configs: { version: "1.0.0", create: createConfigsService } },
  hooks: {
    "command:before": beforeCommand,
    "init:before"({ added }, context) {
      applyEnvFiles(context);
      throwAll(unknownConfigs(context, added));
      requireConfigs(
        context,
        added.flatMap((pkg) => configsNeededBy(context, pkg)),
      );
    },
    "project:inputs": projectInputs,
    "loader:unload": forgetConfigs,
    "check:groups": (_, context) => [
      {
        name: "configs",
        run: async ({ packages }) => [
          ...(await import("./check.ts")).checkConfigs(context.project),
          ...unknownConfigs(context, packages).map((error) => problemOf(error)),
        ],
      },
    ],
    "types:declare": async (_, { project }) => (await import("./declarations.ts")).declareConfigs(project),
  },
  commands: {
    "configs list": {
      description: "List the names of the configs",
      examples: ["mrd configs list"],
      run({ project }) {
        const names = configNames(project);
        return { data: names, text: names };
      },
    },
    "configs check": {
      description: "Resolve every config for the env, and list each variable that is missing or of the wrong type",
      examples: ["mrd configs check --env production"],
      run(context) {
        const { project } = context;
        const names = configNames(project);
        try {
          requireConfigs(context, names, unknownConfigs(context, context.packages.all()));
        } catch (error) {
          if (!(error instanceof MrdError)) throw error;
          context.log.error(error);
          return { data: { ok: false, problems: error.flatten().map((each) => problemOf(each)) }, exitCode: 1 };
        }
        return {
          data: { ok: true, problems: [] },
          summary: `Resolved ${plural(names.length, "config")} for the env ${project.env}`,
        };
      },
    },
    "configs show": {
      description: "Print a config as YAML, or one of its values as plain text",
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
