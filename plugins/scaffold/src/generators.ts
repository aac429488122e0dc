import { statSync, writeFileSync } from "node:fs";
import { relative } from "node:path";
import {
  type CommandContext,
  type Context,
  displayPath,
  isSourceFile,
  isWithin,
  MrdError,
  PROJECT_FILE,
  readSource,
  realPath,
} from "mrd/plugin";
import { defaultParent, type PackagePlan, PLAIN_NAME, packageFiles, tidyName } from "./package.ts";
import { COMMONJS_FILE, CONFIG, FILE, PROJECT, STARTER_CONFIG } from "./starter.ts";
import { fill, ownTemplate, render, renderFolder } from "./templates.ts";
import { alreadyExists, createAll, isTaken, type NewFile } from "./write.ts";

const pathsOf = (files: readonly NewFile[]): string[] => files.map(({ abspath }) => displayPath(abspath));

/** What the folder has of its own, such as a tsconfig.json or configs, is kept in place of the starter's. */
function createProject({ log }: Context, dir: string, more: readonly NewFile[]): string[] {
  if (isTaken(`${dir}/${PROJECT_FILE}`)) throw alreadyExists(`${dir}/${PROJECT_FILE}`);
  const hadTsconfig = isTaken(`${dir}/tsconfig.json`);
  const starter = render({ ...PROJECT, ...(!isTaken(`${dir}/configs`) && STARTER_CONFIG) }, dir);
  const files = [...starter.filter(({ abspath }) => !isTaken(abspath)), ...more];
  createAll(files);
  if (hadTsconfig)
    log.warn("tsconfig.json was left as it is. For tsc and editors it must list ./.mrd/types: `mrd types` says how.");
  return files.map(({ abspath }) => relative(dir, abspath));
}

/** For the root of a package manager's workspace: a MonoRepoConfig.ts that keeps the workspaces and their tasks. */
function adoptWorkspace({ services, log }: Context, dir: string): string[] | undefined {
  const adoption = isTaken(`${dir}/${PROJECT_FILE}`) ? undefined : services.workspaces.adoptionAt(dir);
  if (!adoption) return undefined;
  createAll([{ abspath: `${dir}/${PROJECT_FILE}`, content: adoption.text }]);
  for (const line of adoption.leftOut) log.warn(line);
  return [PROJECT_FILE];
}

export function newProject(context: CommandContext): string[] {
  const dir = realPath(context.args.dir ?? ".");
  return adoptWorkspace(context, dir) ?? createProject(context, dir, []);
}

function createPackage(
  context: Context,
  given: Pick<PackagePlan, "name" | "dependencies" | "tags">,
  path?: string,
): string[] {
  const { project, packages } = context;
  const { name } = given;
  const twin = packages.find(name);
  if (twin) throw alreadyExists(twin.manifestFile);
  for (const dependency of given.dependencies) packages.get(dependency);
  const dir = path === undefined ? `${defaultParent(context)}/${PLAIN_NAME.test(name) ? name : "new"}` : realPath(path);
  const unseen = (): MrdError =>
    new MrdError("MRD_USAGE", `mrd would not find a package named "${name}" in ${displayPath(dir)}`, {
      hint: "Give a --path inside packagesLookupSubdir that is neither hidden nor in a package's source folder.",
    });
  if (!isWithin(project.rootPath, dir) && path !== undefined) throw unseen();
  const files = packageFiles(context, project, { ...given, dir, packageDirname: project.packageDirname });
  // An implied project has only its workspaces, so a package that is none needs a MonoRepoConfig.ts.
  const adoption = project.isImplied ? context.services.workspaces.adoptionAt(project.rootPath) : undefined;
  if (adoption) files.unshift({ abspath: `${project.rootPath}/${PROJECT_FILE}`, content: adoption.text });
  createAll(files, () => {
    project.forgetImplied();
    packages.refresh();
    if (!packages.find(name)) throw unseen();
  });
  for (const line of adoption?.leftOut ?? []) context.log.warn(line);
  return pathsOf(files);
}

export function newPackage(context: CommandContext): string[] {
  const { args, flags } = context;
  const listOf = (flag: string): string[] =>
    [
      ...new Set(((flags[flag] ?? []) as string[]).flatMap((list) => list.split(",")).map((item) => item.trim())),
    ].filter(Boolean);
  return createPackage(
    context,
    { name: args.name as string, dependencies: listOf("depends-on"), tags: listOf("tag") },
    flags.path as string | undefined,
  );
}

/** For `init --create`. */
export function createMissing(context: Context, name: string): string[] {
  const given = { name, dependencies: [], tags: [] };
  if (context.project.exists) return context.packages.find(name) ? [] : createPackage(context, given);
  const rootPath = process.cwd();
  const plan = {
    ...given,
    dir: `${rootPath}/packages/${PLAIN_NAME.test(name) ? name : "new"}`,
    packageDirname: "package",
  };
  return createProject(context, rootPath, packageFiles(context, { rootPath, config: {} }, plan));
}

export function newConfig({ args, project, services }: CommandContext): string[] {
  const name = args.name as string;
  if (!PLAIN_NAME.test(name)) {
    const hint = `Try "${tidyName(name) || "api_client"}". A name holds letters, digits, _ and -.`;
    throw new MrdError("MRD_INVALID_NAME", `${JSON.stringify(name)} cannot name a config`, { hint });
  }
  const dir = `${services.configs.dir()}/${name}`;
  if (isTaken(`${dir}/default.yaml`)) throw alreadyExists(`${dir}/default.yaml`);
  const own = ownTemplate(project, "config");
  const files = own === undefined ? render(CONFIG, dir) : renderFolder(own, dir, { name });
  createAll(files);
  return pathsOf(files);
}

export function newFile(context: CommandContext): string[] {
  const { args, project, packages, services } = context;
  const given = args.path as string;
  const abspath = realPath(isSourceFile(given) || /\.\w+$|\/$/.test(given) ? given : `${given}.ts`);
  const pkg = packages.ownerOf(abspath);
  const cpath = pkg && isSourceFile(abspath) ? services.constants.cpathAt(project, pkg, abspath) : undefined;
  if (!pkg || cpath === undefined) {
    const hint = `Name a source file below a package's ${project.packageDirname}/ folder that is not hidden, ignored or a test.`;
    throw new MrdError("MRD_NO_CONSTANT", "No constant is expected here", { file: abspath, hint });
  }
  const catalog = services.constants.catalog();
  const definers = catalog.constants.find((constant) => constant.cpath === cpath)?.files ?? [];
  const twin = definers.find((file) => file.abspath !== abspath && catalog.packageOf(file) === pkg);
  if (twin) throw alreadyExists(twin.abspath);

  const own = ownTemplate(project, "file.ts");
  const template = own === undefined ? (abspath.endsWith(".cjs") ? COMMONJS_FILE : FILE) : readSource(own);
  const content = fill(template, { name: pkg.name, cname: cpath.split(".").at(-1) as string, cpath });
  const isBlank = statSync(abspath, { throwIfNoEntry: false })?.isFile() && readSource(abspath).trim() === "";
  if (isBlank) writeFileSync(abspath, content);
  else createAll([{ abspath, content }]);
  return [displayPath(abspath)];
}
