import { constants, copyFileSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Catalog } from "@mrd/zeitwerk-loader/contract";
import type { CommandContext, CommandResult, Package } from "mrd/plugin";
import {
  displayPath,
  formatPlace,
  GlobList,
  libcName,
  MrdError,
  messageOf,
  plural,
  problemOf,
  resolveLinks,
  statIfExists,
  throwAll,
  uniqueName,
} from "mrd/plugin";
import { chooseBytecode } from "./emit/bytecode.ts";
import { buildExecutable } from "./emit/executable.ts";
import { stage } from "./emit/stage.ts";
import { addProjectFile, describePackages } from "./trace/definitions.ts";
import { Tracer } from "./trace/tracer.ts";

/** How an executable starts: ELF and Mach-O. */
const MAGIC_NUMBERS = ["7f454c46", "cffaedfe"];

async function refuseToOverwrite(out: string): Promise<void> {
  const stats = statIfExists(out);
  const start = stats?.isFile() ? Buffer.from(await Bun.file(out).slice(0, 4).bytes()).toString("hex") : undefined;
  if (!stats || start === "" || MAGIC_NUMBERS.includes(start ?? "")) return;
  throw new MrdError("MRD_ALREADY_EXISTS", "This exists and is no executable, so it is not replaced", {
    file: out,
    hint: "Give --out the path of the file to write.",
  });
}

/** Adds the files of the constants that `members` define. */
function addAutoloadedFiles(catalog: Catalog, members: ReadonlySet<Package>, tracer: Tracer): void {
  throwAll(catalog.faults.filter(({ pkg }) => pkg && members.has(pkg)).map(({ error }) => error));
  for (const file of catalog.constants.flatMap(({ files }) => files)) {
    if (members.has(catalog.packageOf(file))) tracer.addModule(file.abspath);
  }
}

function addEmbedGlobs(globs: readonly string[], tracer: Tracer): void {
  for (const glob of globs) {
    const found = new GlobList([glob], process.cwd(), "").list((_, name) => name !== "node_modules");
    const files = found.map(({ abspath }) => abspath).filter((path) => statIfExists(path)?.isFile());
    if (files.length === 0)
      throw new MrdError("MRD_NO_SUCH_FILE", `--embed ${glob} matches no file`, {
        hint: "The glob starts at the working directory.",
      });
    for (const file of files) tracer.addFile(file);
  }
}

function warnOfAddons({ addons, contents }: Tracer, target: string | undefined): void {
  const host = `${process.platform}-${process.arch}${libcName() === "musl" ? "-musl" : ""}`;
  for (const file of new Set(addons)) {
    if (target !== undefined && target !== host) {
      contents.warn(
        `This native addon was installed for ${host}, and may not load on ${target}`,
        { file },
        "Install the npm packages for that system, and compile again.",
      );
    } else if (/\$ORIGIN|@loader_path/.test(readFileSync(file, "latin1"))) {
      contents.warn(
        "This native addon looks for a shared library beside it, where a compiled program has none",
        { file },
        "Install that library on the system, or deploy with `mrd packages prune`.",
      );
    }
  }
}

function refuseUnknownConstants({ services }: CommandContext, pkg: Package, tracer: Tracer): void {
  const errors: MrdError[] = [];
  for (const { code, severity, message, file, line, column, hint } of services.linking.unknownConstants(
    pkg.name,
    tracer.ownModules,
  )) {
    const place = { file: file ?? undefined, line: line ?? undefined, column: column ?? undefined };
    if (severity === "error") errors.push(new MrdError(code, message, { ...place, hint: hint ?? "", exitCode: 1 }));
    else tracer.contents.warn(message, place, hint ?? "");
  }
  throwAll(errors);
}

/** Moves the executable into place in one step, so that a copy which is running or being read stays whole. */
function install(built: string, out: string): void {
  const temporary = `${out}.${uniqueName()}.tmp`;
  try {
    mkdirSync(dirname(out), { recursive: true });
    copyFileSync(built, temporary, constants.COPYFILE_FICLONE);
    renameSync(temporary, out);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw new MrdError("MRD_UNWRITABLE", `The executable cannot be written: ${messageOf(error)}`, {
      file: out,
      hint: "Choose another --out.",
    });
  }
}

export async function compileCommand(context: CommandContext): Promise<CommandResult> {
  const { args, flags, project, packages, services, log } = context;
  const given = args.file as string;
  const target = flags.target as string | undefined;
  if (flags.out === undefined)
    throw new MrdError("MRD_USAGE", "`mrd compile` needs --out", { hint: "Write --out dist/app." });
  if (!statIfExists(given)?.isFile())
    throw new MrdError("MRD_NO_SUCH_FILE", `There is no file ${given}`, {
      hint: "Name the script, relative to the working directory.",
    });
  const out = resolve(flags.out as string);
  await refuseToOverwrite(out);
  const file = resolveLinks(given);
  const pkg = flags.package === undefined ? packages.around(file) : packages.get(flags.package as string);
  const members = packages.loadOrder(pkg);

  const tracer = new Tracer(context, members, file);
  const { contents } = tracer;
  addEmbedGlobs((flags.embed as string[] | undefined) ?? [], tracer);
  addProjectFile(context, tracer);
  for (const config of services.configs.files(members)) contents.data.set(contents.pathOf(config), config);
  const facts = {
    script: contents.pathOf(file),
    packageName: pkg.name,
    env: project.env,
    ...describePackages(context, members, tracer),
  };
  const catalog = services.constants.catalog();
  addAutoloadedFiles(catalog, new Set(members), tracer);
  tracer.finish();
  warnOfAddons(tracer, target);
  refuseUnknownConstants(context, pkg, tracer);

  const bytecode = chooseBytecode(catalog, tracer, facts.script);
  // Outside the project, where Bun would find a tsconfig.json above the staged files.
  const dir = resolveLinks(mkdtempSync(`${Bun.env.TMPDIR || "/tmp"}/mrd-compile-`));
  try {
    install(await buildExecutable(stage(dir, contents, facts, bytecode), target), out);
  } finally {
    rmSync(dir, { recursive: true, force: true });
  }

  for (const { path, ...place } of contents.embeddedByName)
    log.info(`Embedded ${displayPath(path)}, for ${formatPlace({ ...place, file: displayPath(place.file ?? "") })}`);
  for (const { message } of contents.warnings) log.warn(message);
  const data = {
    out: displayPath(out),
    package: pkg.name,
    env: project.env,
    packages: members.map(({ name }) => name),
    warnings: contents.warnings.map((warning) => problemOf(warning, "warning")),
  };
  const size = `${Math.round(statSync(out).size / 2 ** 20)} MB`;
  return {
    data,
    text: `Wrote ${flags.out} (${size}): ${plural(members.length, "package")} for the env ${project.env}`,
  };
}
