// What a project must add to its own configuration, so that its tsc and its linter work with mrd's declarations.
import { existsSync, readdirSync } from "node:fs";
import { dirname, relative } from "node:path";
import type { Package, Tsconfig } from "mrd/plugin";
import { type Context, displayPath, isWithin, readSource, STATE_DIRNAME } from "mrd/plugin";
import { checkerFor } from "./checking/checker.ts";
import { listsDeclarations, projectsAt, tsconfigAround } from "./projects.ts";

const MAX_TSCONFIGS = 5;

/** Adding `types` where there is none would hide the installed @types packages from TypeScript 5. */
function additionFor({ path, config, options }: Tsconfig, entryPath: string): string {
  const entry = relative(dirname(path), entryPath).replace(/^(?!\.\.\/)/, "./");
  if (options.types) return `"${entry}" to compilerOptions.types`;
  if (config.files) return `"${entry}.d.ts" to "files"`;
  return config.include ? `"files": ["${entry}.d.ts"]` : `"include": ["**/*", "${entry}.d.ts"]`;
}

/**
 * The tsconfigs that cover a definition file or a source folder, and do not lead to the declarations. Each comes with the
 * packages that it covers, among which undefined stands for the project's own definition.
 */
function unawareTsconfigs({ project, packages }: Context, typesDir: string): Map<Tsconfig, (Package | undefined)[]> {
  const unaware = new Map<Tsconfig, (Package | undefined)[]>();
  for (const pkg of [undefined, ...packages.all()]) {
    const path = tsconfigAround(project, pkg?.rootPath ?? project.rootPath, pkg);
    const needy = [pkg?.manifestFile ?? project.file];
    if (pkg && existsSync(pkg.workdirPath)) needy.push(pkg.entrypointFile);
    for (const tsconfig of path === undefined ? [] : projectsAt(path)) {
      const covers = needy.some((file) => tsconfig.includes(file));
      if (covers && !listsDeclarations(tsconfig, typesDir)) unaware.getOrInsert(tsconfig, []).push(pkg);
    }
  }
  return unaware;
}

/** A tsconfig that lies in one package and covers no other gets that package's entry. */
function entryFor({ path }: Tsconfig, [pkg, ...others]: readonly (Package | undefined)[]): string {
  return pkg && others.length === 0 && isWithin(pkg.rootPath, path) ? `packages/${pkg.name}` : "project";
}

/** The declarations switch every rule off, but a type-aware ESLint refuses a file that no tsconfig covers. */
function eslintAdvice(rootPath: string): string[] {
  const name = readdirSync(rootPath).find((each) => /^eslint\.config\.[cm]?[jt]s$/.test(each));
  if (name === undefined || readSource(`${rootPath}/${name}`).includes(STATE_DIRNAME)) return [];
  return [`To keep ESLint out of the generated files, add { ignores: ["${STATE_DIRNAME}/"] } to ${name}`];
}

/** Before version 5, TypeScript does not merge a class with the aliases that make up its children. */
export function oldTypeScriptIn(dir: string): string | undefined {
  const { major } = checkerFor(dir);
  return major < 5 ? `mrd's types need TypeScript 5.0 or later, and TypeScript ${major} is installed` : undefined;
}

/** One line for each thing to add. */
export function adviceFor(context: Context, typesDir: string): string[] {
  const lines = [...unawareTsconfigs(context, typesDir)].map(
    ([tsconfig, covered]) =>
      `For tsc and editors to know "mrd" and the constants, add ${additionFor(tsconfig, `${typesDir}/${entryFor(tsconfig, covered)}`)} in ${displayPath(tsconfig.path)}`,
  );
  const hidden = lines.splice(MAX_TSCONFIGS).length;
  const more = hidden > 0 ? [`${hidden} more tsconfig files need the like`] : [];
  const { rootPath } = context.project;
  return [...lines, ...more, ...eslintAdvice(rootPath), oldTypeScriptIn(rootPath) ?? []].flat();
}
