import { type DefinitionKind, evaluateDefinition, validateDefinition } from "./definition-file.ts";
import { unreadable } from "./discovery.ts";
import { MrdError } from "./errors.ts";
import { PACKAGE_FILE, Package, type PackageConfig } from "./package.ts";
import { displayPath } from "./paths.ts";
import type { Project } from "./project.ts";
import type { Schema } from "./schema.ts";
import { suggest } from "./suggest.ts";
import { type Surveyed, survey } from "./survey.ts";
import { placeOfKey } from "./text.ts";

/** What reading every Package.ts gave. */
export interface Scan {
  byName: Map<string, Package>;
  errors: MrdError[];
  warnings: MrdError[];
}

const MANIFEST: DefinitionKind = { code: "MRD_INVALID_PACKAGE", sample: 'definePackage({ name: "orders" })' };

function readPackage({ rootPath, path, literal }: Surveyed, packageDirname: string, rule: Schema): Package {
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

export function scanPackages(project: Project, rule: Schema): Scan {
  const scan: Scan = { byName: new Map(), errors: [], warnings: [] };
  const { packageDirname, config } = project;
  for (const folder of survey(project, scan.errors)) {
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
