import { dirname, resolve } from "node:path";
import {
  type CommandContext,
  type CommandResult,
  displayPath,
  findUp,
  isWithin,
  MrdError,
  type Package,
  type Project,
  plural,
} from "@mrd/core";
import { AS_BUN } from "@mrd/host/self";
import { projectsOf, wiredTsconfig } from "./tsconfig.ts";
import { writeTypes } from "./types.ts";

interface Diagnostic {
  code: string;
  severity: "error";
  message: string;
  file: string | null;
  line: number | null;
  column: number | null;
}

/** tsc's format. Indented lines continue a message. */
const DIAGNOSTIC = /^(?:(.+?)\((\d+),(\d+)\): )?error (TS\d+): (.*(?:\n .*)*)/gm;

function runChecker(project: Project, tsconfig: string, paths: readonly string[]): Diagnostic[] {
  const words = ["check", "--no-script", "--no-pretty", "--all", `--project=${tsconfig}`, ...paths];
  const env = { ...process.env, ...AS_BUN, GITHUB_ACTIONS: undefined, FORCE_COLOR: undefined };
  const { success, stdout, stderr } = Bun.spawnSync([process.execPath, ...words], { cwd: project.rootPath, env });
  const found = [...stdout.toString().matchAll(DIAGNOSTIC)].map(
    ([, file, line, column, code = "", message = ""]): Diagnostic => {
      const place =
        file === undefined
          ? { file: null, line: null, column: null }
          : { file: displayPath(resolve(project.rootPath, file)), line: Number(line), column: Number(column) };
      return { code, severity: "error", message, ...place };
    },
  );
  if (success || found.length > 0) return found;
  const hint = "Check `include` and `files` in tsconfig.json.";
  throw new MrdError("MRD_INVALID_TSCONFIG", `The type checker could not run: ${`${stdout}${stderr}`.trim()}`, {
    hint,
  });
}

/** Each package is checked with the tsconfig.json nearest to its root, as an editor would. */
export async function typecheck(context: CommandContext): Promise<CommandResult> {
  const { project, packages } = context;
  const { rootPath } = project;
  const selected = new Set(context.selected());
  const isWhole = selected.size === packages.all().length;
  const { dir } = await writeTypes(context);
  const tsconfigOf = (pkg: Package | undefined): string | undefined => {
    const home = findUp(pkg?.rootPath ?? rootPath, "tsconfig.json");
    // One above the project is another project's.
    return home !== undefined && (isWithin(rootPath, home) || home === pkg?.rootPath)
      ? `${home}/tsconfig.json`
      : undefined;
  };

  const problems = new Map<string, Diagnostic>();
  // Undefined stands for the files outside every package.
  for (const [tsconfig, members] of Map.groupBy([...selected, ...(isWhole ? [undefined] : [])], tsconfigOf)) {
    const owners = new Set(members);
    const paths = isWhole ? [] : [`${dir}/index.d.ts`, ...members.map((pkg) => pkg?.rootPath ?? rootPath)];
    const check = (own: string | undefined): Diagnostic[] => {
      const wired = wiredTsconfig(own, rootPath, dir);
      const isInherited = ({ file }: Diagnostic): boolean =>
        own !== undefined && own !== wired && file === displayPath(wired);
      // Options of a project that only a reference leads to may not suit these packages' other files.
      const found = runChecker(project, wired, own === tsconfig ? paths : []);
      return found.map((each) =>
        isInherited(each) ? { ...each, file: displayPath(own ?? ""), line: 1, column: 1 } : each,
      );
    };
    for (const problem of (tsconfig === undefined ? [undefined] : projectsOf(tsconfig)).flatMap(check)) {
      // The declarations import every package, and another package's errors are its own affair.
      const owner =
        problem.file === null || problem.file.endsWith(".json")
          ? undefined
          : packages.ownerOf(dirname(resolve(rootPath, problem.file)));
      if (!owner || owners.has(owner)) problems.set(JSON.stringify(problem), problem);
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
