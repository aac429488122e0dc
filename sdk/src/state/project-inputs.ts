import { existsSync } from "node:fs";
import { dirname } from "node:path";
import type { Context, Package } from "@mrd/core";
import { withImports } from "../typescript/imports.ts";
import { tsconfigs } from "../typescript/tsconfig.ts";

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

/** A tsconfig, which need not exist, and the project's files that it extends. */
export function tsconfigFiles(path: string): string[] {
  if (!existsSync(path)) return [path];
  return tsconfigs.read(path).sources.filter((source) => !source.includes("/node_modules/"));
}

/** The files and folders that can change what any package does. Some may not exist. */
export function sharedInputs({ project, hooks }: Context): { paths: string[]; variables(): string[] } {
  const added = hooks.collectSync("project:inputs", { project });
  return {
    paths: [
      ...withImports([project.file]),
      ...lockfilePaths(project.rootPath),
      // Its `paths` decide what an import means.
      ...tsconfigFiles(`${project.rootPath}/tsconfig.json`),
      ...added.flatMap(({ paths }) => paths),
    ],
    variables: () => added.flatMap((inputs) => inputs.variables?.() ?? []),
  };
}

/** The project's files that a Package.ts imports. */
export function manifestImports(pkg: Package): string[] {
  return pkg.literal ? [] : [...withImports([pkg.manifestFile])].slice(1);
}
