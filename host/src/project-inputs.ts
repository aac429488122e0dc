import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { type Context, type Package, reachable } from "@mrd/core";
import { readIfExists } from "./files.ts";
import { withImports } from "./imports.ts";

const LOCKFILES = ["bun.lock", "bun.lockb", "package-lock.json", "npm-shrinkwrap.json", "pnpm-lock.yaml", "yarn.lock"];

/** Where a lockfile may be: in the project root, and above it until one is found or the repository ends. */
function lockfilePaths(rootPath: string): string[] {
  const paths: string[] = [];
  for (let dir = rootPath; ; dir = dirname(dir)) {
    const here = LOCKFILES.map((name) => `${dir}/${name}`);
    paths.push(...here);
    if (here.some((path) => existsSync(path)) || existsSync(`${dir}/.git`)) return paths;
    if (dir === "/") return paths.slice(0, LOCKFILES.length);
  }
}

/** The files that a tsconfig.json extends by a relative path. */
export function extendedBy(file: string): string[] {
  try {
    const { extends: bases = [] } = Bun.JSONC.parse(readIfExists(file) ?? "{}") as { extends?: string | string[] };
    return [bases]
      .flat()
      .flatMap((base) =>
        base.startsWith(".") ? [base, `${base}.json`].map((path) => resolve(dirname(file), path)) : [],
      );
  } catch {
    // Bun passes over a tsconfig.json that does not parse, too.
    return [];
  }
}

/** The files and folders that can change what any package does. Some may not exist. */
export function sharedInputs({ project, hooks }: Context): { paths: string[]; variables(): string[] } {
  const added = hooks.collectSync("project:inputs", { project });
  return {
    paths: [
      ...withImports([project.file]),
      ...lockfilePaths(project.rootPath),
      // Its `paths` decide what an import means.
      ...reachable([`${project.rootPath}/tsconfig.json`], extendedBy),
      ...added.flatMap(({ paths }) => paths),
    ],
    variables: () => added.flatMap((inputs) => inputs.variables?.() ?? []),
  };
}

/** The project's files that a Package.ts imports. */
export function manifestImports(pkg: Package): string[] {
  return pkg.literal ? [] : [...withImports([pkg.manifestFile])].slice(1);
}
