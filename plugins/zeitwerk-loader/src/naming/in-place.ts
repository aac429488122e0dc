// A package with `packageDirname: "."` has its code among other things: its Package.ts, tests, tools' config files, build
// output and even other packages. None of those is a constant.

import { existsSync } from "node:fs";
import { basename, dirname } from "node:path";
import {
  IgnoreFiles,
  isDevelopmentFile,
  isWithin,
  PACKAGE_FILE,
  type Package,
  PROJECT_FILE,
  packageJsonIn,
} from "mrd/plugin";
import type { Root } from "../contract.ts";

const TEST_FOLDERS = ["test", "tests", "__tests__", "__mocks__", "__fixtures__", "__snapshots__"];
/** Deeper in a package, these are as likely to be the application's own words. */
const TOP_TEST_FOLDERS = ["spec", "e2e", "cypress", "playwright"];
const TEST_NAME = /[._](?:stories|story|bench|cy|e2e|e2e-spec|test|spec|test-d)\.[^.]+$/;
/** Away from a package.json, `database.config.ts` is the application's, so only the tools' own names count there. */
const TOOL_CONFIG =
  /^(?:astro|babel|commitlint|cypress|drizzle|esbuild|eslint|jest|karma|knip|next|nuxt|playwright|postcss|prettier|rolldown|rollup|rspack|stylelint|svelte|tailwind|tsdown|tsup|vite|vitest|webpack)\.(?:config|conf|setup|workspace)\.|^setupTests\./;

/** A package.json without a name only sets the format of the modules around it. */
function isOtherPackage(dir: string): boolean {
  if (existsSync(`${dir}/${PACKAGE_FILE}`) || existsSync(`${dir}/${PROJECT_FILE}`)) return true;
  return existsSync(`${dir}/package.json`) && packageJsonIn(dir).name !== undefined;
}

export const hasPackageJson = ({ rootPath, workspace }: Package): boolean =>
  workspace !== undefined || existsSync(`${rootPath}/package.json`);

/** A project's root => its .gitignore files. Git is not asked, so that a copy without .git has the same constants. */
const ignoreFiles = new Map<string, IgnoreFiles>();

export function inPlaceExclusions(pkg: Package, projectRoot: string): NonNullable<Root["excludes"]> {
  const { rootPath } = pkg;
  const top = isWithin(projectRoot, rootPath) ? projectRoot : rootPath;
  const rules = ignoreFiles.getOrInsertComputed(top, () => new IgnoreFiles(top));
  const isNpmPackage = hasPackageJson(pkg);
  return (abspath, isDir) => {
    const [dir, name] = [dirname(abspath), basename(abspath)];
    const isAtTop = dir === rootPath;
    const isByName = isDir
      ? TEST_FOLDERS.includes(name) || (isAtTop && TOP_TEST_FOLDERS.includes(name))
      : TEST_NAME.test(name) || TOOL_CONFIG.test(name) || (isAtTop && [PACKAGE_FILE, PROJECT_FILE].includes(name));
    return (
      isByName ||
      (isNpmPackage && isDevelopmentFile(pkg, isDir ? `${abspath}/` : abspath)) ||
      rules.ignores(dir, [{ name, kind: isDir ? "dir" : "file" }])[0] === true ||
      (isDir && isOtherPackage(abspath))
    );
  };
}
