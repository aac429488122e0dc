import { dirname, resolve } from "node:path";
import { type CommandContext, type CommandResult, type Package, plural } from "mrd/plugin";
import { checkProject, checkWithDefaults } from "./check-project.ts";
import type { Diagnostic } from "./checker.ts";
import { projectsAt, tsconfigAround } from "./projects.ts";
import { writeTypes } from "./types.ts";

/** Each package is checked with the tsconfig.json nearest to its root, as an editor would. */
export async function typecheck(context: CommandContext): Promise<CommandResult> {
  const { project, packages } = context;
  const { rootPath } = project;
  const selected = new Set(context.selected());
  const isWhole = selected.size === packages.all().length;
  const { dir: typesDir } = await writeTypes(context);
  const tsconfigOf = (pkg: Package | undefined): string | undefined =>
    tsconfigAround(project, pkg?.rootPath ?? rootPath, pkg);
  const folderOf = (file: string): string => dirname(resolve(rootPath, file));

  const check = (path: string | undefined, dirs: readonly string[]): Diagnostic[] => {
    if (path === undefined) {
      // A folder that has a tsconfig.json of its own is not judged by the defaults.
      const found = checkWithDefaults({ project, typesDir, dirs });
      return found.filter(({ file }) => file === null || tsconfigAround(project, folderOf(file)) === undefined);
    }
    // Options of a project that only a reference leads to may not suit these packages' other files.
    return projectsAt(path).flatMap((tsconfig) =>
      checkProject(tsconfig, { project, typesDir, dirs: tsconfig.path === path ? dirs : [] }),
    );
  };

  const problems = new Map<string, Diagnostic>();
  // The files outside every package are checked as the member `undefined`.
  for (const [path, members] of Map.groupBy([...selected, ...(isWhole ? [undefined] : [])], tsconfigOf)) {
    const dirs = isWhole ? [] : members.map((pkg) => pkg?.rootPath ?? rootPath);
    for (const problem of check(path, dirs)) {
      // The declarations import every package, and another package's errors are reported with that package.
      const { file } = problem;
      const owner = file === null || file.endsWith(".json") ? undefined : packages.ownerOf(folderOf(file));
      if (!owner || members.includes(owner)) problems.set(JSON.stringify(problem), problem);
    }
  }
  const all = [...problems.values()];
  return {
    data: { ok: all.length === 0, problems: all },
    text: all.map(
      ({ file, line, column, code, message }) =>
        `${file === null ? "" : `${file}(${line},${column}): `}error ${code}: ${message}`,
    ),
    summary: `Checked the types of ${plural(selected.size, "package")}: ${all.length === 0 ? "no errors" : plural(all.length, "error")}`,
    exitCode: all.length === 0 ? 0 : 1,
  };
}
