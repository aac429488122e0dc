// Decides what the Package.ts of each folder says.

import { existsSync } from "node:fs";
import { basename, dirname, relative, resolve } from "node:path";
import type { ProjectRules } from "@mrd/zeitwerk-loader/contract";
import {
  type Context,
  displayPath,
  isWithin,
  MrdError,
  PACKAGE_FILE,
  Package,
  type PackageConfig,
  statIfExists,
} from "mrd/plugin";

export interface NewPackage {
  /** What its Package.ts says. A workspace has its name from its package.json. */
  config: Partial<PackageConfig>;
  pkg: Package;
}

function refuse(dir: string, summary: string, hint: string): never {
  throw new MrdError("MRD_USAGE", summary, { file: dir, hint });
}

/** Throws unless the search for packages would come to `dir`. */
function requireSearched({ rootPath, config }: ProjectRules, dir: string, others: readonly Package[]): void {
  const lookups = [config.packagesLookupSubdir ?? "."].flat().map((subdir) => resolve(rootPath, subdir));
  if (!lookups.some((lookup) => isWithin(lookup, dir)))
    refuse(
      dir,
      "mrd does not look for packages here",
      `Name a folder in ${lookups.map(displayPath).join(" or ")}, or change packagesLookupSubdir.`,
    );
  if (
    relative(rootPath, dir)
      .split("/")
      .some((name) => name[0] === "." || name === "node_modules")
  )
    refuse(dir, "mrd does not look for packages in a hidden folder or in node_modules", "Name another folder.");
  for (const outer of others.filter((each) => isWithin(each.rootPath, dir))) {
    if (!outer.manifestFile.endsWith(PACKAGE_FILE))
      refuse(
        dir,
        `This is inside the workspace "${outer.name}", which has no ${PACKAGE_FILE}`,
        `Add ${outer.path} in the same command.`,
      );
    if (!outer.isInPlace && isWithin(outer.workdirPath, dir))
      refuse(
        dir,
        `This is in the source folder of "${outer.name}"`,
        'Only a package with packageDirname: "." can hold others among its code.',
      );
  }
}

/** The folder's name, with as many of the folders above it as it takes to be free: "user", then "admin-user". */
function freeName(dir: string, spell: (words: string) => string, isTaken: (name: string) => boolean): string {
  let words = basename(dir);
  for (let above = dirname(dir); isTaken(spell(words)) && above !== "/"; above = dirname(above))
    words = `${basename(above)}-${words}`;
  return spell(words);
}

const asName = (words: string): string =>
  words.replace(/[^\p{L}\p{N}_.-]+/gu, "-").replace(/^[-.]+|[-.]+$/g, "") || "app";

/** As the project's loader would name a file. A name that is invalid, or that a platform has for itself, gets "App" in front. */
function asNamespace({ services }: Context, project: ProjectRules, words: string): string {
  const pkg = new Package(
    { name: "-" },
    { rootPath: project.rootPath, path: ".", packageDirname: "package", literal: true },
  );
  const stem = asName(words).replaceAll(".", "-");
  const cnameOf = (name: string): string | undefined => {
    try {
      return services.constants.cpathAt(
        { ...project, config: { loader: { ...project.config.loader, ignore: [] } } },
        pkg,
        `${pkg.workdirPath}/${name}.ts`,
      );
    } catch (error) {
      if (error instanceof MrdError) return undefined;
      throw error;
    }
  };
  const cname = cnameOf(stem);
  return cname !== undefined && !services.linking.isPlatformGlobal(cname) ? cname : (cnameOf(`app-${stem}`) ?? "App");
}

/** `existing` are the project's packages so far, among which are the workspaces that have no Package.ts. */
export function planPackages(
  context: Context,
  project: ProjectRules,
  dirs: readonly string[],
  existing: readonly Package[],
): NewPackage[] {
  const others = existing.filter(({ rootPath }) => !dirs.includes(rootPath));
  const names = new Set(existing.map(({ name }) => name));
  const { top } = context.services.constants.index(others, project);
  // A name that can be no constant is `check`'s business.
  top.expand(() => {});
  const namespaces = new Set(top.children.keys());
  const roots = [...dirs, ...others.map(({ rootPath }) => rootPath)];
  return dirs.map((dir) => {
    const { workspace, name: workspaceName } = existing.find(({ rootPath }) => rootPath === dir) ?? {};
    if (!workspace) requireSearched(project, dir, others);
    const holdsOthers = roots.some((root) => root !== dir && isWithin(dir, root));
    const name = workspaceName ?? freeName(dir, asName, (each) => names.has(each));
    const namespace =
      !holdsOthers &&
      freeName(
        dir,
        (words) => asNamespace(context, project, words),
        (each) => namespaces.has(each),
      );
    const packageDirname = workspace && !holdsOthers && statIfExists(`${dir}/src`)?.isDirectory() ? "src" : ".";
    const source = {
      rootPath: dir,
      path: relative(project.rootPath, dir) || ".",
      packageDirname,
      literal: true,
      workspace,
      hasDefinition: true,
    };
    // `src/ui.ts` of the workspace "ui" must not start to run.
    const wouldRun = packageDirname !== "." && existsSync(new Package({ name }, source).entrypointFile);
    const config = {
      ...(!workspace && { name }),
      packageDirname,
      namespace,
      ...(wouldRun && { entrypoint: false as const }),
    };
    names.add(name);
    if (namespace) namespaces.add(namespace);
    return { config, pkg: new Package({ ...config, name }, source) };
  });
}

export function definitionText({ config }: NewPackage): string {
  const keys = Object.entries(config).map(([key, value]) => `  ${key}: ${JSON.stringify(value)},\n`);
  return `import { definePackage } from "mrd";\n\nexport default definePackage({\n${keys.join("")}});\n`;
}
