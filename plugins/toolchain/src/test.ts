import { existsSync, readdirSync, readFileSync } from "node:fs";
import {
  type CommandContext,
  type CommandResult,
  isWithin,
  type Package,
  PROJECT_FILE,
  type Project,
  plural,
  writeAtomically,
} from "@mrd/core";
import { AS_BUN, LIBRARY_DIR } from "@mrd/host/self";
import { PackageFiles } from "@mrd/host/walk";
import { type RunResult, runFromFlags, type TaskDefinition, type TasksResult } from "@mrd/tasks";

/** What bun test takes for a test file. */
const TEST_FILE = /[._](?:test|spec)\.[cm]?[jt]sx?$/;
const TASK = "test";

const isSearched = (dir: string, name: string): boolean => name[0] !== "." && !existsSync(`${dir}/${PROJECT_FILE}`);

export async function testCommand(context: CommandContext): Promise<CommandResult> {
  const { project, packages } = context;
  const files = new PackageFiles(packages.all());
  const selected = context.selected();
  const { tested = [], untested = [] } = Object.groupBy(selected, (pkg) =>
    files.of(pkg, isSearched).some(({ abspath }) => TEST_FILE.test(abspath)) ? "tested" : "untested",
  );
  const definition: TaskDefinition = { ...project.config.test, command: ["mrd", "test-package", "--"] };
  const hasTests = new Set(tested);
  const result = await runFromFlags(context, {
    task: TASK,
    words: ["test"],
    packages: tested,
    define: (pkg) => (hasTests.has(pkg) ? definition : undefined),
    remark: untested.length === 0 ? undefined : `${plural(untested.length, "package")} without tests skipped`,
  });
  const data = result.data as TasksResult;
  const skipped = untested.map(
    (pkg): RunResult => ({ task: TASK, package: pkg.name, status: "skipped", exitCode: null, durationMs: 0 }),
  );
  return { ...result, data: { ...data, results: [...data.results, ...skipped] } };
}

/** Acting as Bun, the executable cannot reach the files inside itself, so the library is copied out. */
function libraryOnDisk(project: Project): string {
  if (!Bun.isStandaloneExecutable) return LIBRARY_DIR;
  const dir = `${project.stateDir()}/lib/${readFileSync(`${LIBRARY_DIR}/build-id`, "utf8")}`;
  if (existsSync(`${dir}/build-id`)) return dir;
  // The id comes last, and marks the copy as whole.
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
