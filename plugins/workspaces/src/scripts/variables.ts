// The variables that a package manager gives its scripts.

import { type PackageManager, resolveLinks } from "mrd/plugin";
import type { WorkspaceRoot } from "../discovery/root.ts";
import type { Member } from "../discovery/workspace-set.ts";

export type Variables = Record<string, string | undefined>;

/** `{ config: { port: 1 } }` as `npm_package_config_port`, and so on. */
function flatten(value: unknown, name: string, into: Variables): Variables {
  if (typeof value !== "object") into[name] = value === undefined ? undefined : String(value).replaceAll("\0", "");
  else
    for (const [key, inner] of Object.entries(value ?? {})) flatten(inner, `${name}_${key.replace(/\W/g, "_")}`, into);
  return into;
}

/** The keys of package.json that each manager turns into variables. Yarn 1 takes them all. */
const EXPOSED_KEYS: Readonly<Record<PackageManager, readonly string[] | undefined>> = {
  npm: ["name", "version", "config", "engines", "bin"],
  pnpm: ["name", "version", "config", "engines", "bin"],
  "yarn-classic": undefined,
  yarn: ["name", "version"],
  bun: ["name", "version", "config"],
};

export const programOf = (manager: PackageManager): string => manager.replace("-classic", "");
export const which = (name: string): string | undefined =>
  Bun.which(name, { PATH: process.env.PATH ?? "" }) ?? undefined;

/** The variables that are the same for every script. */
export function sharedVariables({ manager, dir, declaredManager }: WorkspaceRoot): Variables {
  const version = declaredManager.version || (manager === "yarn-classic" ? "1.22.22" : "0.0.0");
  const execPath = which(programOf(manager));
  return {
    npm_config_user_agent: `${programOf(manager)}/${version} npm/? node/? ${process.platform} ${process.arch}`,
    npm_execpath: execPath && resolveLinks(execPath),
    npm_node_execpath: which("node"),
    ...(manager !== "bun" && { INIT_CWD: process.cwd() }),
    ...(manager === "yarn" ? { PROJECT_CWD: dir } : { NODE: which("node") }),
    ...(manager === "npm" && { npm_command: "run", npm_config_local_prefix: dir }),
    ...((manager === "pnpm" || manager === "bun") && { npm_command: "run-script" }),
    // A pnpm that a script starts would otherwise install while other scripts run. pnpm sets this too.
    ...(manager === "pnpm" && { pnpm_config_verify_deps_before_run: "false" }),
  };
}

export function ownVariables(
  manager: PackageManager,
  { manifest, rootPath }: Member,
  name: string,
  text: string,
): Variables {
  const variables: Variables = { npm_lifecycle_event: name };
  for (const key of EXPOSED_KEYS[manager] ?? Object.keys(manifest))
    flatten(manifest[key], `npm_package_${key.replace(/\W/g, "_")}`, variables);
  if (manager !== "yarn") variables.npm_lifecycle_script = text;
  if (manager !== "yarn-classic") variables.npm_package_json = `${rootPath}/package.json`;
  if (manager === "pnpm") variables.PNPM_SCRIPT_SRC_DIR = rootPath;
  return variables;
}
