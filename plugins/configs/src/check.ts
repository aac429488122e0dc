import { MrdError, type Problem, type Project, problemOf, suggest } from "mrd/plugin";
import { ConfigFolder, configNames } from "./folder.ts";
import { combine, readLayer, wrappedIn } from "./layers.ts";
import { childrenOf, type Node } from "./node.ts";
import type { ParsedFile } from "./parse.ts";

const USUAL_ENVS = ["development", "test", "production"];

/** Warns of keys outside the wrapper key, which have no effect unless they hold anchors. */
function strayKeys(name: string, { root, anchored }: ParsedFile): MrdError[] {
  const hasAnchor = (node: Node): boolean =>
    anchored.has(node) || childrenOf(node).some(([, child]) => hasAnchor(child));
  return [...root.entries]
    .filter(([key, node]) => key !== name && !hasAnchor(node))
    .map(([key, { place }]) => {
      const details = { ...place, hint: `Indent it under "${name}:", or remove it.` };
      return new MrdError("MRD_UNUSED_CONFIG_KEY", `"${key}" is outside the wrapper key, and is never read`, details);
    });
}

function checkFolder(project: Project, folder: ConfigFolder): Problem[] {
  const problems: Problem[] = [];
  const warn = (warnings: MrdError[]): void =>
    void problems.push(...warnings.map((warning) => problemOf(warning, "warning")));
  const attempt = <T>(step: () => T): T | undefined => {
    try {
      return step();
    } catch (error) {
      if (!(error instanceof MrdError)) throw error;
      problems.push(problemOf(error));
      return undefined;
    }
  };
  const { envs } = project.config;
  const base = attempt(() => readLayer(folder.defaultFile));
  const layers = base ? [base] : [];
  for (const env of new Set([...folder.envs, ...(envs ?? [...USUAL_ENVS, project.env])])) {
    const file = attempt(() => folder.fileFor(env));
    const overlay = file === undefined ? undefined : attempt(() => readLayer(file));
    if (!overlay) continue;
    if (!base || attempt(() => combine(folder.name, base.root, overlay.root))) layers.push(overlay);
    if (!envs || envs.includes(env)) continue;
    const hint = suggest(env, envs, `The envs are: ${envs.join(", ")}.`);
    warn([new MrdError("MRD_UNKNOWN_ENV", `This file is never read: the project has no env "${env}"`, { file, hint })]);
  }
  for (const layer of layers)
    warn([...layer.warnings, ...(base && wrappedIn(folder.name, base.root) ? strayKeys(folder.name, layer) : [])]);
  return problems;
}

/** Reads every env's file. No variable is looked up. */
export function checkConfigs(project: Project): Problem[] {
  return configNames(project).flatMap((name) => checkFolder(project, new ConfigFolder(project, name)));
}
