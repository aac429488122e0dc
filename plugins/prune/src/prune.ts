import { mkdirSync, readdirSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import {
  type CommandContext,
  type CommandResult,
  displayPath,
  flagValue,
  isWithin,
  LOCKFILE_NAMES,
  MrdError,
  messageOf,
  type Project,
  packageJsonIn,
  plural,
  readSource,
  statIfExists,
  stringsIn,
} from "mrd/plugin";
import type { PrunedCopy } from "./contract.ts";
import { keptPackages } from "./kept-packages.ts";
import { NeededFiles } from "./needed.ts";
import { writeCopy } from "./write-copy.ts";

type Files = Pick<PrunedCopy, "files" | "texts">;

function partOf({ files, texts }: Files, has: (path: string) => boolean): Files {
  return {
    files: new Map([...files].filter(([path]) => has(path))),
    texts: new Map([...texts].filter(([path]) => has(path))),
  };
}

/** A manager links a workspace's program only if its file is there. Its first line is enough, and seldom changes. */
function installPart(copy: PrunedCopy): Files {
  const part = partOf(copy, (path) => copy.forInstall.has(path));
  for (const { rootPath, path: folder } of copy.packages)
    for (const path of stringsIn(packageJsonIn(rootPath)?.bin).map((bin) => join(folder, bin))) {
      const source = copy.files.get(path);
      if (source === undefined || part.files.has(path)) continue;
      part.files.set(path, source);
      part.texts.set(path, `${/^#!.*/.exec(readSource(source))?.[0] ?? ""}\n`);
    }
  return part;
}

function write(out: string, { rootPath, config }: Project, copy: PrunedCopy): void {
  const full = copy.isSplit ? `${out}/full` : out;
  writeCopy(full, rootPath, copy);
  for (const dir of [config.packagesLookupSubdir ?? []].flat().map((subdir) => resolve(full, subdir)))
    if (isWithin(full, dir)) mkdirSync(dir, { recursive: true });
  if (!copy.isSplit) return;
  writeCopy(`${out}/json`, rootPath, installPart(copy));
  // Dockerfiles that were written for Turborepo copy these from the top.
  const atTop = partOf(copy, (path) => [...LOCKFILE_NAMES, "pnpm-workspace.yaml"].includes(path));
  writeCopy(out, rootPath, atTop);
}

export async function prune(context: CommandContext): Promise<CommandResult> {
  const { operands, flags, packages, project } = context;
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
  const targets = operands.map((name) => packages.get(name));
  const [isSplit, isProduction] = ["docker", "production"].map((name) => flagValue(context, context, name) === true);
  const model = await context.services.inputs.open();
  const { failure } = model.view;
  if (failure !== undefined)
    context.log.warn(`Tracked files that an ignore rule matches are left out, because git failed:\n${failure}`);
  const all = keptPackages(context, targets, model.project.packages, false);
  const kept = isProduction ? keptPackages(context, targets, model.project.packages, true) : all;
  const leftOut = all.filter((pkg) => !kept.includes(pkg));
  const { files, forInstall } = new NeededFiles(context, kept, model, isSplit === true);
  model.close();
  const copy: PrunedCopy = { packages: kept, files, texts: new Map(), forInstall, isSplit: isSplit === true };
  await context.hooks.each("prune:copy", copy);
  let made: string | undefined;
  try {
    made = mkdirSync(out, { recursive: true });
    write(out, project, copy);
  } catch (error) {
    const written = made === undefined ? (existing ? readdirSync(out).map((name) => `${out}/${name}`) : []) : [made];
    for (const path of written) rmSync(path, { recursive: true, force: true });
    throw new MrdError("MRD_UNWRITABLE", `The copy failed, and was removed: ${messageOf(error)}`, {
      file: out,
      hint: "Check the permissions and the free space.",
    });
  }
  const names = kept.map(({ name }) => name);
  const lacking = leftOut.map(({ name }) => name).join(", ");
  return {
    data: { package: targets[0]?.name, env: project.env, out: displayPath(out), packages: names, files: files.size },
    text: [
      `Copied ${plural(files.size, "file")} to ${flags.out} (env ${project.env}): ${names.join(", ")}`,
      ...(lacking === ""
        ? []
        : [`Left out as dev dependencies, which a build or a test in the copy may miss: ${lacking}`]),
    ],
  };
}
