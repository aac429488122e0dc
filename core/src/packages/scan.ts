import { displayPath } from "../errors/display-path.ts";
import { MrdError, unreadable } from "../errors/errors.ts";
import { suggest } from "../errors/suggest.ts";
import { type DefinitionKind, evaluateDefinition, validateDefinition } from "../project/definition-file.ts";
import type { Project } from "../project/project.ts";
import type { Schema } from "../project/schema.ts";
import { placeOfKey } from "../project/source-text.ts";
import type { Folder } from "./discovery.ts";
import { PACKAGE_FILE, Package, type PackageConfig } from "./package.ts";

/** What reading every Package.ts gave. */
export interface Scan {
  byName: Map<string, Package>;
  errors: MrdError[];
  warnings: MrdError[];
}

const MANIFEST: DefinitionKind = { code: "MRD_INVALID_PACKAGE", sample: 'definePackage({ name: "orders" })' };

function readPackage({ rootPath, path, literal }: Folder, packageDirname: string, rule: Schema): Package {
  const file = `${rootPath}/${PACKAGE_FILE}`;

  const config = literal ?? evaluateDefinition(file, MANIFEST);
  validateDefinition(file, MANIFEST, rule, config);
  return new Package(config as PackageConfig, { rootPath, path, packageDirname, literal: literal !== undefined });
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
  if (dependencies.length !== pkg.dependencies.length) warnOfRepeats(dependencies, [], ["dependencies"]);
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

/** Reads the Package.ts in each folder. `errors` are those that finding the folders gave. */
export function scanPackages(project: Project, folders: readonly Folder[], rule: Schema, errors: MrdError[]): Scan {
  const scan: Scan = { byName: new Map(), errors, warnings: [] };
  const { packageDirname, config } = project;
  for (const folder of folders) {
    try {
      const pkg = readPackage(folder, packageDirname, rule);
      const twin = scan.byName.get(pkg.name);
      if (twin) {
        const files = `${displayPath(twin.manifestFile)} and ${displayPath(pkg.manifestFile)}`;
        const details = { ...placeOfKey(pkg.manifestFile, ["name"]), hint: "Give one of them another name." };
        throw new MrdError("MRD_DUPLICATE_PACKAGE", `Two packages are named "${pkg.name}": ${files}`, details);
      }
      scan.byName.set(pkg.name, pkg);
      collectWarnings(pkg, config.envs, scan.warnings);
    } catch (error) {
      if (error instanceof MrdError) scan.errors.push(...error.flatten());
      else scan.errors.push(unreadable(`${folder.rootPath}/${PACKAGE_FILE}`, error));
    }
  }
  return scan;
}
