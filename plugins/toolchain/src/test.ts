import { existsSync } from "node:fs";
import type { RunResult, TaskDefinition, TasksResult } from "mrd";
import {
  type CommandContext,
  type CommandResult,
  type Package,
  PackageFiles,
  PROJECT_FILE,
  plural,
  realPath,
  statIfExists,
} from "mrd/plugin";

/** What bun test takes for a test file. */
const TEST_FILE = /[._](?:test|spec)\.[cm]?[jt]sx?$/;
const TASK = "test";

export const isSearched = (dir: string, name: string): boolean =>
  name[0] !== "." && !existsSync(`${dir}/${PROJECT_FILE}`);

/** Takes the paths of tests out of the words for bun test, since each belongs to one package and runs in its folder. */
function splitPaths({ rest, packages }: CommandContext): { args: string[]; paths: Map<Package, string[]> } {
  const paths = new Map<Package, string[]>();
  const args = rest.filter((word, index) => {
    const mayBeValue = /^-[^=]*$/.test(rest[index - 1] ?? "");
    const isPath = (TEST_FILE.test(word) || (word.includes("/") && !mayBeValue)) && statIfExists(word);
    if (!isPath) return true;
    const abspath = realPath(word);
    const pkg = packages.ownerOf(abspath);
    if (pkg) paths.getOrInsert(pkg, []).push(`./${abspath.slice(pkg.rootPath.length + 1)}`);
    return !pkg;
  });
  return { args, paths };
}

export async function testCommand(context: CommandContext): Promise<CommandResult> {
  const { project, packages } = context;
  const files = new PackageFiles(packages.all());
  const { args, paths } = splitPaths(context);
  const selected = context.selected().filter((pkg) => paths.size === 0 || paths.has(pkg));
  const { tested = [], untested = [] } = Object.groupBy(selected, (pkg) =>
    files.of(pkg, isSearched).some(({ abspath }) => TEST_FILE.test(abspath)) ? "tested" : "untested",
  );
  const hasTests = new Set(tested);
  const define = (pkg: Package): TaskDefinition | undefined =>
    hasTests.has(pkg)
      ? { ...project.config.test, command: ["mrd", "test-package", "--", ...(paths.get(pkg) ?? [])] }
      : undefined;
  const remark = untested.length === 0 ? undefined : `${plural(untested.length, "package")} without tests skipped`;
  const result = await context.services.tasks.run(context, {
    tasks: [TASK],
    words: ["test"],
    packages: tested,
    args,
    define,
    remark,
  });
  const data = result.data as TasksResult;
  const skipped = untested.map(
    (pkg): RunResult => ({ task: TASK, package: pkg.name, status: "skipped", exitCode: null, durationMs: 0 }),
  );
  return { ...result, data: { ...data, results: [...data.results, ...skipped] } };
}
