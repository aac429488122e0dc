import { existsSync } from "node:fs";
import { normalize } from "node:path";
import { displayPath } from "../errors/display-path.ts";
import { MrdError, unreadable } from "../errors/errors.ts";
import { suggest } from "../errors/suggest.ts";
import { type DefinitionKind, evaluateDefinition, validateDefinition } from "../project/definition-file.ts";
import type { Project } from "../project/project.ts";
import type { Schema } from "../project/schema.ts";
import { schema } from "../project/schema.ts";
import { placeOfKey } from "../project/source-text.ts";
import type { Folder } from "./discovery.ts";
import type { Workspace } from "./package.ts";
import { PACKAGE_FILE, Package, type PackageConfig, packageName } from "./package.ts";

/** What reading every Package.ts gave. */
export interface PackageScan {
  byName: Map<string, Package>;
  errors: MrdError[];
  warnings: MrdError[];
}

const MANIFEST: DefinitionKind = { code: "MRD_INVALID_PACKAGE", sample: 'definePackage({ name: "orders" })' };

/** A package that a plugin supplies, such as a workspace. A Package.ts in its folder adds to it. */
export interface SuppliedPackage extends Pick<Folder, "rootPath" | "path"> {
  workspace: Workspace;
  /** Default: the workspace's. */
  name?: string;
  tags?: readonly string[];
  /** The folders of other supplied packages, since a Package.ts may give one another name. */
  dependencies: readonly string[];
  devDependencies: readonly string[];
}

export interface PackageSupply {
  packages: readonly SuppliedPackage[];
  /** Mistakes in the files that they were read from. */
  errors: readonly MrdError[];
}

export interface ScanRequest {
  /** The folders that hold a Package.ts. */
  folders: readonly Folder[];
  supplied: readonly SuppliedPackage[];
  /** The rules for the keys of Package.ts. */
  keys: Readonly<Record<string, Schema>>;
  /** Keys that a project's plugin had before the core or a bundled plugin did. Those two then leave them alone. */
  takenKeys: readonly string[];
  errors: MrdError[];
}

function readDefinition({ rootPath, literal }: Folder, rule: Schema): Partial<PackageConfig> {
  const file = `${rootPath}/${PACKAGE_FILE}`;
  const config = literal ?? evaluateDefinition(file, MANIFEST);
  validateDefinition(file, MANIFEST, rule, config);
  return config as Partial<PackageConfig>;
}

/** A Package.ts that was written to add to a package.json, in a project that does not read those. */
function explainMissingName(error: MrdError, { rootPath }: Folder): MrdError {
  if (error.summary !== '"name" is missing' || !existsSync(`${rootPath}/package.json`)) return error;
  const hint =
    "Add it. To take it from package.json, make this folder a workspace, and set workspaces: true in MonoRepoConfig.ts.";
  return new MrdError(error.code, error.summary, { ...error.place, hint });
}

function collectWarnings(pkg: Package, envs: readonly string[] | undefined, warnings: MrdError[]): void {
  const { dependencies = [], envDependencies } = pkg.config;
  const warnOfRepeats = (names: readonly string[], earlier: readonly string[], path: string[]): void => {
    const seen = new Set(earlier);
    for (const name of names) {
      if (seen.has(name)) {
        const details = { ...placeOfKey(pkg.manifestFile, [...path, name]), hint: "Remove one of the two." };
        warnings.push(new MrdError("MRD_DUPLICATE_DEPENDENCY", `The dependency "${name}" is listed twice`, details));
      }
      seen.add(name);
    }
  };
  if (dependencies.length !== pkg.dependencies.length || pkg.workspace)
    warnOfRepeats(dependencies, [], ["dependencies"]);
  if (!envDependencies) return;
  for (const [env, names] of Object.entries(envDependencies)) {
    warnOfRepeats(names, dependencies, ["envDependencies", env]);
    if (!envs || envs.includes(env)) continue;
    warnings.push(
      new MrdError("MRD_UNKNOWN_ENV", `"envDependencies" names the env "${env}", which the project does not have`, {
        ...placeOfKey(pkg.manifestFile, ["envDependencies", env]),
        hint: suggest(env, envs, `The envs are: ${envs.join(", ")}.`),
      }),
    );
  }
}

function duplicate(twin: Package, pkg: Package): MrdError {
  const files = `${displayPath(twin.manifestFile)} and ${displayPath(pkg.manifestFile)}`;
  const details = { ...placeOfKey(pkg.manifestFile, ["name"]), hint: "Give one of them another name." };
  return new MrdError("MRD_DUPLICATE_PACKAGE", `Two packages are named "${pkg.name}": ${files}`, details);
}

function missingEntrypoint({ manifestFile, entrypointFile }: Package): MrdError {
  const details = { ...placeOfKey(manifestFile, ["entrypoint"]), hint: "Give a path from the package's root." };
  return new MrdError(MANIFEST.code, `"entrypoint" names ${displayPath(entrypointFile)}, which is no file`, details);
}

/** Reads the Package.ts in each folder, and joins it with what was supplied for that folder. */
export function scanPackages(
  project: Project,
  { folders, supplied, keys, takenKeys, errors }: ScanRequest,
): PackageScan {
  const scan: PackageScan = { byName: new Map(), errors, warnings: [] };
  const suppliedAt = new Map(supplied.map((each) => [each.rootPath, each]));
  const [ownRule, addedRule] = [schema.object(keys, ["name"]), schema.object({ ...keys, name: packageName })];
  const definitions = new Map<string, { folder: Folder; config: Partial<PackageConfig> }>();
  for (const folder of folders) {
    try {
      definitions.set(folder.rootPath, {
        folder,
        config: readDefinition(folder, suppliedAt.has(folder.rootPath) ? addedRule : ownRule),
      });
    } catch (error) {
      errors.push(
        ...(error instanceof MrdError
          ? error.flatten().map((each) => explainMissingName(each, folder))
          : [unreadable(`${folder.rootPath}/${PACKAGE_FILE}`, error)]),
      );
    }
  }

  const nameAt = (rootPath: string): string =>
    definitions.get(rootPath)?.config.name ??
    suppliedAt.get(rootPath)?.name ??
    suppliedAt.get(rootPath)?.workspace.name ??
    "";
  const { packageDirname } = project;
  for (const rootPath of new Set([...definitions.keys(), ...suppliedAt.keys()])) {
    const { folder, config = {} } = definitions.get(rootPath) ?? {};
    const given = suppliedAt.get(rootPath);
    const own = (key: "devDependencies" | "packageDirname"): boolean =>
      config[key] !== undefined && !takenKeys.includes(key);
    const pkg = new Package(given ? { ...config, name: nameAt(rootPath) } : (config as PackageConfig), {
      rootPath,
      path: (given ?? folder)?.path ?? "",
      packageDirname: own("packageDirname") ? normalize(`${config.packageDirname}/`).slice(0, -1) : packageDirname,
      literal: !folder || folder.literal !== undefined,
      hasDefinition: folder !== undefined,
      takenKeys,
      workspace: given?.workspace,
      tags: given?.tags,
      dependencies: given?.dependencies.map(nameAt),
      devDependencies: [
        ...(own("devDependencies") ? (config.devDependencies ?? []) : []),
        ...(given?.devDependencies.map(nameAt) ?? []),
      ],
    });
    const twin = scan.byName.get(pkg.name);
    if (twin) errors.push(duplicate(twin, pkg));
    else scan.byName.set(pkg.name, pkg);
    if (pkg.setting("entrypoint") && !pkg.hasEntrypoint) errors.push(missingEntrypoint(pkg));
    if (folder && !twin) collectWarnings(pkg, project.config.envs, scan.warnings);
  }
  return scan;
}
