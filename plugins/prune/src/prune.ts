import { chmodSync, copyFileSync, lstatSync, mkdirSync, readdirSync, readlinkSync, rmSync, symlinkSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import {
  type CommandContext,
  type CommandResult,
  displayPath,
  fsPath,
  isWithin,
  MrdError,
  messageOf,
  plural,
  statIfExists,
  writeAtomically,
} from "mrd/plugin";
import { neededFiles } from "./needed.ts";

function copy(source: string, destination: string, root: string): void {
  const stats = lstatSync(fsPath(source));
  mkdirSync(fsPath(dirname(destination)), { recursive: true });
  if (stats.isSymbolicLink()) {
    const target = readlinkSync(fsPath(source), "utf8");
    // An absolute link into the project would lead back to the original.
    symlinkSync(isWithin(root, target) ? relative(dirname(source), target) || "." : target, fsPath(destination));
    return;
  }
  copyFileSync(fsPath(source), fsPath(destination));
  chmodSync(fsPath(destination), stats.mode & 0o777);
}

export async function prune(context: CommandContext): Promise<CommandResult> {
  const { args, flags, packages, project } = context;
  if (typeof flags.out !== "string")
    throw new MrdError("MRD_USAGE", "`mrd packages prune` needs --out <dir>", { hint: "Name a new or empty folder." });
  const out = resolve(flags.out);
  const existing = statIfExists(out);
  if (existing && (!existing.isDirectory() || readdirSync(out).length > 0)) {
    throw new MrdError("MRD_ALREADY_EXISTS", "This is not an empty folder, and nothing was written", {
      file: out,
      hint: "Name a new or empty folder.",
    });
  }
  const pkg = packages.get(args.package as string);
  const model = await context.services.inputs.open();
  const { failure } = model.view;
  if (failure !== undefined)
    context.log.warn(`Tracked files that an ignore rule matches are left out, because git failed:\n${failure}`);
  const loaded = packages.loadOrder(pkg);
  const needs = packages.withAllDependencies([pkg, ...model.project.packages]);
  const closure = [...new Set([...needs.filter((each) => !loaded.includes(each)), ...loaded])];
  const needed = neededFiles(context, closure, model);
  model.close();
  const texts = new Map<string, string>();
  await context.hooks.each("prune:copy", { packages: closure, files: needed, texts });
  // Links come last, so that nothing is written through one.
  const { links = [], files = [] } = Object.groupBy(needed, ([, source]) =>
    lstatSync(fsPath(source)).isSymbolicLink() ? "links" : "files",
  );
  let made: string | undefined;
  try {
    made = mkdirSync(out, { recursive: true });
    for (const [path, source] of files) copy(source, `${out}/${path}`, project.rootPath);
    for (const [path, text] of texts) writeAtomically(`${out}/${path}`, text);
    for (const [path, source] of links)
      if (!lstatSync(`${out}/${path}`, { throwIfNoEntry: false })) copy(source, `${out}/${path}`, project.rootPath);
    const lookups = [project.config.packagesLookupSubdir ?? []].flat().map((subdir) => resolve(out, subdir));
    for (const dir of lookups) if (isWithin(out, dir)) mkdirSync(dir, { recursive: true });
  } catch (error) {
    const written = made === undefined ? (existing ? readdirSync(out).map((name) => `${out}/${name}`) : []) : [made];
    for (const path of written) rmSync(path, { recursive: true, force: true });
    throw new MrdError("MRD_UNWRITABLE", `The copy failed, and was removed: ${messageOf(error)}`, {
      file: out,
      hint: "Check the permissions and the free space.",
    });
  }
  const names = closure.map((member) => member.name);
  return {
    data: { package: pkg.name, env: project.env, out: displayPath(out), packages: names, files: needed.size },
    text: `Copied ${plural(needed.size, "file")} to ${flags.out} (env ${project.env}): ${names.join(", ")}`,
  };
}
