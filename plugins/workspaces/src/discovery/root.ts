// The root of a workspace: which package manager it uses, and what that manager's settings say.

import { existsSync } from "node:fs";
import type { PackageJson } from "mrd/plugin";
import {
  MrdError,
  PACKAGE_MANAGERS,
  type PackageManager,
  placeOfKey,
  readIfExists,
  readPackageJson,
  readSource,
  schema,
  statIfExists,
  validate,
} from "mrd/plugin";
import type { Json } from "../json-file.ts";
import { isObject, readYamlObject } from "../json-file.ts";
import { ManagerSettings } from "../settings/manager-settings.ts";

const PNPM_FILE = "pnpm-workspace.yaml";

/** The globs under `workspaces`, in its list form or in the object form of Yarn and Bun. */
export function workspaceGlobsIn({ workspaces }: Json): unknown {
  return isObject(workspaces) ? workspaces.packages : workspaces;
}

export class WorkspaceRoot {
  readonly dir: string;
  readonly manifest: PackageJson;
  /** The file that lists the workspaces. */
  readonly file: string;
  /** Undefined if the folder lists no workspaces. */
  readonly globs: readonly string[] | undefined;
  readonly #pnpm: Json | undefined;
  #manager: PackageManager | undefined;
  #linksPlainRanges: boolean | undefined;
  #lockfileNames: string[] | undefined;
  #settings: ManagerSettings | undefined;

  constructor(dir: string) {
    const [manifestFile, pnpmFile] = [`${dir}/package.json`, `${dir}/${PNPM_FILE}`];
    this.dir = dir;
    this.manifest = existsSync(manifestFile) ? readPackageJson(manifestFile) : {};
    this.#pnpm = existsSync(pnpmFile) ? readYamlObject(pnpmFile, "MRD_INVALID_PROJECT") : undefined;
    const own = workspaceGlobsIn(this.manifest);
    const usesPnpmFile = this.#pnpm?.packages !== undefined && (own === undefined || this.manager === "pnpm");
    const globs = usesPnpmFile ? (this.#pnpm?.packages ?? []) : own;
    this.file = usesPnpmFile ? pnpmFile : manifestFile;
    if (globs !== undefined && validate(schema.texts, globs).length > 0) {
      const key = usesPnpmFile ? "packages" : "workspaces";
      throw new MrdError("MRD_INVALID_PROJECT", `"${key}" must be a list of globs`, {
        ...placeOfKey(this.file, [key]),
        hint: 'Write it as ["packages/*"].',
      });
    }
    this.globs = globs as string[] | undefined;
  }

  has(name: string): boolean {
    return existsSync(`${this.dir}/${name}`);
  }

  /** The manager and version that package.json names, if it does. */
  get declaredManager(): { name: string; version: string } {
    const { packageManager, devEngines } = this.manifest;
    const [, name = "", version = ""] = /^(\w+)@([^+]*)/.exec(String(packageManager)) ?? [];
    const [engine] = [isObject(devEngines) ? devEngines.packageManager : undefined].flat();
    return name === "" && isObject(engine)
      ? { name: String(engine.name), version: String(engine.version ?? "") }
      : { name, version };
  }

  #hasLockfileOf(manager: PackageManager): boolean {
    return PACKAGE_MANAGERS[manager].lockfiles.some((name) => this.has(name));
  }

  #detectManager(): PackageManager {
    const { name, version } = this.declaredManager;
    if (name === "npm" || name === "pnpm" || name === "bun") return name;
    if (name === "yarn" && version !== "") return /^\D*1\b/.test(version) ? "yarn-classic" : "yarn";
    if (name !== "yarn" && (this.#pnpm || this.#hasLockfileOf("pnpm"))) return "pnpm";
    if (name !== "yarn" && this.#hasLockfileOf("bun")) return "bun";
    const isClassicLock = readIfExists(`${this.dir}/yarn.lock`)?.includes("\n__metadata:") === false;
    if (this.has(".yarnrc.yml") || (this.has("yarn.lock") && !isClassicLock)) return "yarn";
    return isClassicLock || name === "yarn" ? "yarn-classic" : "npm";
  }

  get manager(): PackageManager {
    this.#manager ??= this.#detectManager();
    return this.#manager;
  }

  get lockfileName(): string | undefined {
    this.#lockfileNames ??= PACKAGE_MANAGERS[this.manager].lockfiles.filter((name) => this.has(name));
    return this.#lockfileNames[0];
  }

  get settings(): ManagerSettings {
    this.#settings ??= new ManagerSettings(this.dir, this.manager, this.declaredManager.version, this.#pnpm);
    return this.#settings;
  }

  /** A setting of the manager, by its name in camel case. */
  setting(name: string): unknown {
    return this.settings.get(name);
  }

  /** What "catalog:" or "catalog:react18" stands for. */
  catalogRange(catalog: string, name: string): string | undefined {
    const holders = [this.manifest, this.manifest.workspaces].filter(isObject);
    const from = (key: string): unknown => holders.map((holder) => holder[key]).find(Boolean) ?? this.setting(key);
    const named = Object(from("catalogs"))[catalog || "default"];
    const range: unknown = Object(named ?? (catalog === "" || catalog === "default" ? from("catalog") : undefined))[
      name
    ];
    return range === undefined ? undefined : String(range);
  }

  /** Whether a plain range such as "^1.0.0" links to a workspace whose version fits. */
  get linksPlainRanges(): boolean {
    this.#linksPlainRanges ??=
      this.manager === "pnpm"
        ? Boolean(this.setting("linkWorkspacePackages"))
        : this.manager !== "yarn" || this.setting("enableTransparentWorkspaces") !== false;
    return this.#linksPlainRanges;
  }
}

/** Whether a folder may list workspaces. A package.json that cannot be read may, so that its mistake is reported. */
export function mayBeRoot(dir: string): boolean {
  if (existsSync(`${dir}/${PNPM_FILE}`)) return true;
  return (
    statIfExists(`${dir}/package.json`)?.isFile() === true && /"workspaces"\s*:/.test(readSource(`${dir}/package.json`))
  );
}
