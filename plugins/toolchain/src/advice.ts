// What a project must add to its own configuration, so that its tsc and its linter work with mrd's declarations.
import { existsSync, readdirSync } from "node:fs";
import { dirname, relative } from "node:path";
import type { Package, Tsconfig } from "mrd/plugin";
import { type Context, displayPath, isWithin, PROJECT_FILE, readSource, STATE_DIRNAME, tsconfigs } from "mrd/plugin";
import { checkerFor } from "./checking/checker.ts";
import type { TsconfigAddition } from "./contract.ts";
import { listsDeclarations, projectsAt, tsconfigAround } from "./projects.ts";

const MAX_TSCONFIGS = 5;

/** Adding `types` where there is none would hide the installed @types packages from TypeScript 5. */
function additionFor({ path: file, config, options }: Tsconfig, entryPath: string): TsconfigAddition {
  const entry = relative(dirname(file), entryPath).replace(/^(?!\.\.\/)/, "./");
  if (options.types) return { file, key: ["compilerOptions", "types"], entry, before: options.types };
  if (config.files || config.include)
    return { file, key: ["files"], entry: `${entry}.d.ts`, before: config.files ?? [] };
  return { file, key: ["include"], entry: `${entry}.d.ts`, before: ["**/*"] };
}

function inWords({ key, entry, before }: TsconfigAddition): string {
  if (key.length > 1) return `"${entry}" to ${key.join(".")}`;
  if (key[0] === "files" && before.length > 0) return `"${entry}" to "files"`;
  return `"${key}": [${[...before, entry].map((each) => `"${each}"`).join(", ")}]`;
}

/**
 * The tsconfigs that cover a definition file or a source folder, and do not lead to the declarations. Each comes with the
 * packages that it covers, among which undefined stands for the project's own definition.
 */
function unawareTsconfigs(
  rootPath: string,
  packages: readonly Package[],
  typesDir: string,
): Map<Tsconfig, (Package | undefined)[]> {
  const unaware = new Map<Tsconfig, (Package | undefined)[]>();
  for (const pkg of [undefined, ...packages]) {
    const path = tsconfigAround({ rootPath }, pkg?.rootPath ?? rootPath, pkg);
    const needy = [pkg?.manifestFile ?? `${rootPath}/${PROJECT_FILE}`];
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

export function tsconfigAdditions(
  rootPath: string,
  packages: readonly Package[],
  typesDir: string,
): TsconfigAddition[] {
  return [...unawareTsconfigs(rootPath, packages, typesDir)].map(([tsconfig, covered]) =>
    additionFor(tsconfig, `${typesDir}/${entryFor(tsconfig, covered)}`),
  );
}

/**
 * What the root's tsconfig needs if it includes packages that have tsconfigs of their own. Those often extend it, and
 * would not find an inherited path in `types`. They inherit `files` too, so this is only advice.
 */
function rootAddition(rootPath: string, packages: readonly Package[], typesDir: string): TsconfigAddition | undefined {
  const path = tsconfigAround({ rootPath }, rootPath);
  const tsconfig = path === undefined ? undefined : tsconfigs.read(path);
  if (!tsconfig || listsDeclarations(tsconfig, typesDir)) return undefined;
  if (!packages.some((pkg) => existsSync(pkg.workdirPath) && tsconfig.includes(pkg.entrypointFile))) return undefined;
  const entry = `./${relative(rootPath, typesDir)}/project.d.ts`;
  return { file: tsconfig.path, key: ["files"], entry, before: tsconfig.config.files ?? [] };
}

/** One line for each thing to add. */
export function adviceFor(context: Context, typesDir: string): string[] {
  const { rootPath } = context.project;
  const additions = tsconfigAdditions(rootPath, context.packages.all(), typesDir);
  const forRoot = rootAddition(rootPath, context.packages.all(), typesDir);
  if (forRoot && !additions.some(({ file }) => file === forRoot.file)) additions.push(forRoot);
  const lines = additions.map(
    (each) => `For tsc and editors to know "mrd" and the constants, add ${inWords(each)} in ${displayPath(each.file)}`,
  );
  const hidden = lines.splice(MAX_TSCONFIGS).length;
  const more = hidden > 0 ? [`${hidden} more tsconfig files need the like`] : [];
  return [...lines, ...more, ...eslintAdvice(rootPath), oldTypeScriptIn(rootPath) ?? []].flat();
}
