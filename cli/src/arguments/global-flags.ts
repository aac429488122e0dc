import type { FlagDefinitions } from "@mrd/core";

export const GLOBAL_FLAGS: FlagDefinitions = {
  cwd: { type: "string", alias: "C", valueHint: "dir", description: "Act as if started in this folder" },
  env: {
    type: "string",
    valueHint: "name",
    description: "The env for dependencies, configs and tasks",
    complete: ({ project }) => project.config.envs ?? ["development", "production", "test"],
  },
  json: { type: "boolean", description: "Print one JSON document on standard output" },
  verbose: { type: "boolean", description: "Print traces and whole stacks" },
  quiet: { type: "boolean", description: "Print no progress or summaries" },
  help: { type: "boolean", alias: "h", description: "Show help" },
  version: { type: "boolean", description: "Print mrd's version" },
};
