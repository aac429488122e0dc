// Writes the project's configs as JavaScript, for a program that runs without mrd.

import { displayPath, LIBRARY_DIR, MrdError, PROBED_NAMES, type Project } from "mrd/plugin";
import type { PortableConfigs } from "../contract.ts";
import { configMembers } from "../declarations.ts";
import { ConfigFolder, configNames } from "../folder.ts";
import { readConfig } from "../layers.ts";
import type { Node } from "../node.ts";

const text = JSON.stringify;

function sourceOf(node: Node): string {
  if (node.kind === "list") return `{ kind: "list", items: [${node.items.map(sourceOf).join(", ")}] }`;
  if (node.kind === "map") {
    const entries = [...node.entries].map(([key, child]) => `[${text(key)}, ${sourceOf(child)}]`);
    return `{ kind: "map", entries: [${entries.join(", ")}] }`;
  }
  if (node.kind === "template") {
    const { file, line, column } = node.place;
    return text({ ...node, place: { file: file && displayPath(file), line, column } });
  }
  // JSON has no NaN, no Infinity and no -0.
  const { value } = node;
  return `{ kind: "scalar", value: ${typeof value === "number" ? Bun.inspect(value) : text(value)} }`;
}

export function portableConfigs(project: Project): PortableConfigs {
  const faults: MrdError[] = [];
  const entries = configNames(project).map((name) => {
    try {
      return `[${text(name)}, ${sourceOf(readConfig(new ConfigFolder(project, name), project.env))}]`;
    } catch (error) {
      if (!(error instanceof MrdError)) throw error;
      faults.push(error);
      return text([name, { code: error.code, summary: error.summary, hint: error.hint, ...error.place }]);
    }
  });
  return {
    runtimeFile: `${LIBRARY_DIR}/runtime/configs-runtime.js`,
    expression: `createConfigs(new Map([\n${entries.join(",\n")}\n]), ${text(PROBED_NAMES)})`,
    type: () => `{\n${configMembers(project).join("\n")}\n}`,
    faults,
  };
}
