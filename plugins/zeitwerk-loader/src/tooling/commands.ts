import { type CommandContext, type CommandResult, displayPath, MrdError, realPath, throwAll } from "mrd/plugin";
import { projectTree } from "../config.ts";
import { allCpaths, ROOT_CPATH } from "../naming/cpaths.ts";
import { expectedCpath } from "./catalog.ts";

export function listConstants({ args, packages, project }: CommandContext): CommandResult {
  const pkg = args.package === undefined ? packages.ownerOf(process.cwd()) : packages.get(args.package);
  const faults: MrdError[] = [];
  const cpaths = allCpaths(projectTree(project, pkg ? [pkg] : packages.all()), (error) => faults.push(error));
  throwAll(faults);
  const rows = [...cpaths]
    .filter(([, cpath]) => cpath !== ROOT_CPATH)
    .map(([path, cpath]) => [displayPath(path), cpath] as const);
  const width = rows.reduce((widest, [path]) => Math.max(widest, path.length), 0);
  return { data: Object.fromEntries(rows), text: rows.map(([path, cpath]) => `${path.padEnd(width)}  ${cpath}`) };
}

export function constantAt(context: CommandContext): CommandResult {
  const abspath = realPath(context.args.path as string);
  const pkg = context.packages.ownerOf(abspath);
  const cpath = pkg && expectedCpath(context.project, pkg, abspath);
  if (cpath !== undefined && cpath !== ROOT_CPATH) return { data: cpath, text: cpath };
  throw new MrdError("MRD_NO_CONSTANT", "No constant is expected here", {
    file: abspath,
    hint: "Constants come from source files below a package's source folder, unless they are hidden, ignored or tests.",
    exitCode: 1,
  });
}
