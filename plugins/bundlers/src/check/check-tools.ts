// Warns of a script, of a package or of the project's root, that gives code with constants to a tool which does not
// understand them. Such a build passes, and its output throws a ReferenceError.

import { readdirSync } from "node:fs";
import { basename, dirname, normalize, resolve } from "node:path";
import type { CheckRequest } from "@mrd/check/contract";
import type { Context, Package, Problem } from "mrd/plugin";
import {
  type Call,
  displayPath,
  factsIn,
  GitView,
  isDevelopmentFile,
  isSourceFile,
  isTestFile,
  isWithin,
  MrdError,
  namesRead,
  PackageFiles,
  packageJsonIn,
  placeOfKey,
  problemOf,
  readCommand,
  readSource,
  SourceStore,
  scriptsIn,
  sourceKindOf,
  statIfExists,
  withImports,
  withoutComments,
} from "mrd/plugin";
import { isBuildLibrary, type Tool, toolNameOf, toolOf } from "./tools.ts";

/** A package, or the project's root, whose package.json has scripts. */
interface ScriptOwner {
  home: string;
  title: string;
  /** The packages whose code its scripts may take. */
  members: readonly Package[];
}

/** What a call such as `node build.mjs` amounts to, if that script imports a bundler. */
function buildCallOf(call: Call, home: string): Call | undefined {
  if (!["node", "tsx", "ts-node", "bun", "mrd"].some((name) => call.words.includes(name))) return undefined;
  const script = call.words
    .map((word) => resolve(home, call.dir, word))
    .find((path) => isSourceFile(path) && statIfExists(path)?.isFile());
  const program = script && factsIn(readSource(script), script).imports?.find(isBuildLibrary);
  return program ? { ...call, program, args: call.words.slice(1) } : undefined;
}

/** The files that may set a tool up: those that the command names, and else the nearest ones of the usual names. */
function configFilesOf(tool: Tool, { args, dir: cwd }: Call, home: string, rootPath: string): string[] {
  const named = args
    .map((word) => resolve(home, cwd, word.replace(/^--?[\w-]+=/, "")))
    .filter((path) => statIfExists(path)?.isFile());
  const configs = named.filter((path) => /config|^\.\w+rc/.test(basename(path)) && !/tsconfig/.test(basename(path)));
  if (configs.length > 0 || !tool.configNames) return named;
  for (let dir = resolve(home, cwd); isWithin(rootPath, dir); dir = dirname(dir)) {
    const names = statIfExists(dir)?.isDirectory() ? readdirSync(dir) : [];
    const found = tool.configNames
      .map((pattern) => names.filter((name) => pattern.test(name)))
      .find((each) => each.length > 0);
    if (found) return [...named, ...found.map((name) => `${dir}/${name}`)];
  }
  return named;
}

/** The texts that may set a tool up: its command, the package.json without its scripts, and the config files. */
function settingsOf(tool: Tool, command: Call, home: string, rootPath: string): string {
  const files = withImports(configFilesOf(tool, command, home, rootPath));
  const { scripts: _, ...manifest } = packageJsonIn(home);
  const configs = [...files].map((file) =>
    isSourceFile(file) ? withoutComments(readSource(file), sourceKindOf(file)) : readSource(file),
  );
  return [...command.words, ...command.otherWords, JSON.stringify(manifest), ...configs].join("\n");
}

/** The npm names of the packages that stay imports in what the tool builds. */
function externalsOf({ bundlesDependenciesWith }: Tool, home: string, settings: string): string[] {
  if (!bundlesDependenciesWith || bundlesDependenciesWith.test(settings)) return [];
  const { dependencies, peerDependencies } = packageJsonIn(home);
  return Object.keys({ ...dependencies, ...peerDependencies });
}

/** Tells which files use constants, themselves or through what they import. */
class ConstantUsers {
  readonly #files: PackageFiles;
  readonly #globals: ReadonlyMap<string, unknown>;
  readonly #store: SourceStore;
  readonly #referencesOf: ReturnType<SourceStore["referenceReader"]>;

  constructor(context: Context, view: GitView) {
    this.#files = new PackageFiles(context.packages.all(), view);
    this.#globals = context.services.constants.catalog().top.children;
    this.#store = new SourceStore(context.project.stateDir());
    this.#referencesOf = this.#store.referenceReader(this.#globals.keys());
  }

  get hasConstants(): boolean {
    return this.#globals.size > 0;
  }

  #usesConstant(file: string): boolean {
    const isConstant = (name: string): boolean => this.#globals.has(name);
    try {
      const values = this.#referencesOf(file).globals.filter(({ when }) => when !== "type");
      return values.flatMap(namesRead).some(({ names }) => isConstant(names[0] ?? ""));
    } catch (error) {
      // The group "boundaries" reports a file that does not parse.
      if (error instanceof MrdError) return false;
      throw error;
    }
  }

  /** The nearest file that uses a constant, among those that a command runs or builds. */
  firstIn(
    { home, members }: ScriptOwner,
    tool: Tool,
    { args, dir }: Call,
    externals: readonly string[],
  ): string | undefined {
    const own = (pkg: Package): string[] =>
      this.#files
        .of(pkg, (_, name) => name[0] !== ".")
        .map(({ abspath }) => abspath)
        .filter((file) =>
          tool.runsOnlyTests ? isDevelopmentFile(pkg, file) : tool.runsTests || !isTestFile(pkg, file),
        );
    const starts =
      tool.runsNamedFile && !args.includes("--test")
        ? args.map((word) => resolve(home, dir, word))
        : members.flatMap(own);
    const isTakenIn = (specifier: string): boolean => !externals.some((name) => `${specifier}/`.startsWith(`${name}/`));
    return withImports(starts.filter(isSourceFile), isTakenIn)
      .values()
      .find((file) => this.#usesConstant(file));
  }

  save(): void {
    this.#store.save();
  }
}

/** The calls of a script, less those that follow `mrd eject` or work in the copy that an `eject --out` of some script makes. */
function callsWithConstants(script: string, scripts: ReadonlyMap<string, string>): Call[] {
  const isEject = ({ words }: Call): boolean =>
    words.includes("eject") && words.some((word) => basename(word) === "mrd");
  if (readCommand(script, { scripts }).calls.some(isEject)) return [];
  const ejects = [...scripts.values()].flatMap((each) =>
    each.includes("eject") ? readCommand(each).calls.filter(isEject) : [],
  );
  const copies = ejects
    .flatMap(({ words }) => words.join("=").match(/--out=([^=]+)/)?.[1] ?? [])
    .map((path) => normalize(path));
  const isInCopy = (path: string): boolean => copies.some((copy) => isWithin(copy, normalize(path)));
  return readCommand(script).calls.filter(({ dir, args }) => ![dir, ...args].some(isInCopy));
}

export async function checkTools(context: Context, { packages }: Pick<CheckRequest, "packages">): Promise<Problem[]> {
  const { rootPath } = context.project;
  const owners: ScriptOwner[] = packages.map((pkg) => ({ home: pkg.rootPath, title: `"${pkg.name}"`, members: [pkg] }));
  if (!context.packages.ownerOf(rootPath)) owners.push({ home: rootPath, title: "The project", members: packages });
  const runs = owners.flatMap((owner) => {
    const scripts = scriptsIn(packageJsonIn(owner.home));
    return [...scripts].flatMap(([name, script]) =>
      callsWithConstants(script, scripts).flatMap((written) => {
        const command = buildCallOf(written, owner.home) ?? written;
        const tool = toolOf(command, resolve(owner.home, command.dir));
        return tool ? [{ owner, name, command, tool }] : [];
      }),
    );
  });
  if (runs.length === 0) return [];
  const users = new ConstantUsers(context, await GitView.of(rootPath));
  if (!users.hasConstants) return [];
  const lacking = runs.flatMap((run) => {
    const { owner, command, tool } = run;
    const settings = settingsOf(tool, command, owner.home, rootPath);
    if (tool.accepted.some((plugin) => settings.includes(plugin))) return [];
    const user = users.firstIn(owner, tool, command, externalsOf(tool, owner.home, settings));
    return user === undefined ? [] : [{ ...run, user }];
  });
  users.save();
  return lacking.map(({ owner: { home, title }, name, command, tool, user }) => {
    const use = isWithin(home, user) ? "uses constants" : `imports ${displayPath(user)}, which uses constants`;
    const summary = `${title} ${use}, and its script "${name}" runs ${toolNameOf(command)} without ${tool.accepted[0]}`;
    const place = placeOfKey(`${home}/package.json`, ["scripts", name]);
    return problemOf(new MrdError("MRD_MISSING_PLUGIN", summary, { ...place, hint: tool.advice }), "warning");
  });
}
