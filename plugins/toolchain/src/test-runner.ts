import { existsSync, readdirSync, readFileSync } from "node:fs";
import {
  AS_BUN,
  type CommandContext,
  isWithin,
  LIBRARY_DIR,
  type Package,
  PackageFiles,
  type Project,
  writeAtomically,
} from "mrd/plugin";
import { isSearched } from "./test.ts";

/** Acting as Bun, the executable cannot reach the files inside itself, so the library is copied out. */
function libraryOnDisk(project: Project): string {
  if (!Bun.isStandaloneExecutable) return LIBRARY_DIR;
  // Below node_modules, so that coverage leaves it out.
  const dir = `${project.stateDir()}/lib/node_modules/${readFileSync(`${LIBRARY_DIR}/build-id`, "utf8")}`;
  if (existsSync(`${dir}/build-id`)) return dir;
  // The file build-id is written last, so its presence means that the copy is complete.
  for (const name of [...readdirSync(LIBRARY_DIR).filter((each) => each !== "build-id"), "build-id"]) {
    writeAtomically(`${dir}/${name}`, readFileSync(`${LIBRARY_DIR}/${name}`));
  }
  return dir;
}

/** Replaces this process with bun test, for the package around the working directory. */
export function becomeTestRunner({ project, packages, rest }: CommandContext): void {
  const pkg = packages.around(".");
  const nested = packages
    .all()
    .flatMap((other: Package) => (other !== pkg && isWithin(pkg.rootPath, other.rootPath) ? other.rootPath : []));
  const skipsProject = (dir: string, name: string): boolean => {
    if (isSearched(dir, name)) return true;
    nested.push(dir);
    return false;
  };
  new PackageFiles(packages.all()).of(pkg, skipsProject);
  const ignored = nested.map(
    (dir) => `--path-ignore-patterns=${dir.slice(pkg.rootPath.length + 1).replace(/[*?[\]{}!\\]/g, "\\$&")}/**`,
  );
  const words = [
    "test",
    "--no-install",
    "--no-env-file",
    "--pass-with-no-tests",
    `--preload=${libraryOnDisk(project)}/preload.js`,
    ...ignored,
    ...rest,
  ];
  process.execve?.(process.execPath, [process.execPath, ...words], { ...process.env, ...AS_BUN });
}
