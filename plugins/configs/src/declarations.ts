import type { Declarations } from "@mrd/zeitwerk-loader/contract";
import type { Project } from "mrd/plugin";
import { ConfigFolder, configNames, configsDir, DEFAULT } from "./folder.ts";
import { readConfig } from "./layers.ts";
import type { Node } from "./node.ts";
import type { Template } from "./template.ts";

const TEMPLATE_TYPES: Record<Template["type"], string[]> = {
  str: ["string"],
  int: ["number"],
  float: ["number"],
  bool: ["boolean"],
  null: ["null"],
  optional: ["string", "null"],
  plain: ["string", "number", "boolean", "null"],
};

/** The type that covers all of `nodes`. It holds keys, and never a value. */
function typeOf(nodes: readonly Node[], indent: string): string {
  const types = new Set<string>();
  for (const node of nodes) {
    if (node.kind === "scalar") types.add(node.value === null ? "null" : typeof node.value);
    if (node.kind === "template") for (const type of TEMPLATE_TYPES[node.template.type]) types.add(type);
  }
  const lists = nodes.filter((node) => node.kind === "list");
  if (lists.length > 0)
    types.add(`ReadonlyArray<${typeOf([...new Set(lists.flatMap((list) => list.items))], indent)}>`);
  const maps = nodes.filter((node) => node.kind === "map");
  if (maps.length > 0) {
    const members = [...new Set(maps.flatMap((map) => [...map.entries.keys()]))].map((key) => {
      const values = maps.flatMap((map) => map.entries.get(key) ?? []);
      const mark = values.length < maps.length ? "?" : "";
      return `${indent}  readonly ${JSON.stringify(key)}${mark}: ${typeOf([...new Set(values)], `${indent}  `)};\n`;
    });
    types.add(`{\n${members.join("")}${indent}}`);
  }
  return [...types].join(" | ") || "unknown";
}

/** One member of an interface for each config. */
export function configMembers(project: Project): string[] {
  return configNames(project).map((name) => {
    const folder = new ConfigFolder(project, name);
    // Without a list of envs, any env is possible, so the default file alone is one of the shapes.
    const envs = project.config.envs ?? [DEFAULT, ...folder.envs];
    return `    readonly ${JSON.stringify(name)}: ${typeOf(
      envs.map((env) => readConfig(folder, env)),
      "    ",
    )};`;
  });
}

export function declareConfigs(project: Project): Declarations {
  const lines = [
    'import "mrd";',
    'declare module "mrd" {',
    "  interface ConfigTypes {",
    ...configMembers(project),
    "  }",
    "}",
  ];
  return { files: { "configs.d.ts": lines.join("\n") }, watch: [configsDir(project)] };
}
