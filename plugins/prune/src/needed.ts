// Which files a pruned copy gets: the inputs of the packages that it keeps, and what a package manager needs to install.

import { basename, relative, resolve } from "node:path";
import type { Input, InputModel, TaskCommand } from "@mrd/inputs/contract";
import type { Context, Package } from "mrd/plugin";
import {
  displayPath,
  isTestFile,
  isWithin,
  LOCKFILE_NAMES,
  lstatIfExists,
  MrdError,
  statIfExists,
  walk,
} from "mrd/plugin";
import { installScriptsIn, localSourcesOf, pnpmHookFiles } from "./install-needs.ts";

/** What a package manager looks for in the root. */
const INSTALL_PATHS = ["package.json", "pnpm-workspace.yaml", "bunfig.toml", "patches", ".yarn/patches"];
/** Without these the code cannot run, so they are copied even if git ignores them. Any other ignored file may be a secret. */
const CODE: readonly Input["kind"][] = ["own", "managed", "import", "tsconfig"];

export class NeededFiles {
  /** A path in the copy => the file or link to copy there */
  readonly files = new Map<string, string>();
  /** The paths among them that an install needs. */
  readonly forInstall = new Set<string>();
  readonly #context: Context;
  readonly #model: InputModel;
  readonly #kept: ReadonlySet<Package>;

  constructor(context: Context, kept: readonly Package[], model: InputModel, isSplit: boolean) {
    this.#context = context;
    this.#model = model;
    this.#kept = new Set(kept);
    const root = context.project.rootPath;
    for (const input of model.list(kept)) this.#add(input);
    this.#addPath(`${root}/.gitignore`, "for git");
    const workspaces = kept.filter(({ workspace }) => workspace);
    const folders = [root, ...workspaces.map(({ rootPath }) => rootPath)];
    const manifests = folders.flatMap((dir) => ["package.json", ...LOCKFILE_NAMES].map((name) => `${dir}/${name}`));
    for (const file of manifests) if (statIfExists(file)) this.forInstall.add(this.#pathOf(file));
    for (const path of INSTALL_PATHS.filter((each) => !context.packages.ownerOf(`${root}/${each}/x`)))
      this.#addPath(`${root}/${path}`, "for installing", true);
    for (const file of pnpmHookFiles(root).filter((path) => statIfExists(resolve(root, path))))
      this.#addNamedBy({ pkg: undefined, task: "install", command: ["node", file] });
    for (const pkg of [undefined, ...workspaces]) this.#addInstallScripts(pkg, isSplit);
    this.#addLocalSources();
  }

  #pathOf(abspath: string): string {
    const root = this.#context.project.rootPath;
    const owner = this.#context.packages.ownerOf(abspath);
    // A package that is linked in from elsewhere is copied to where its link was.
    const isLinkedIn = owner && !isWithin(root, abspath);
    return relative(root, isLinkedIn ? resolve(root, owner.path, relative(owner.rootPath, abspath)) : abspath);
  }

  #add({ abspath, kind, reason, importer }: Input, isForInstall = false): void {
    const { packages, log } = this.#context;
    const path = this.#pathOf(abspath);
    if (path.startsWith("../")) {
      if (kind === "lockfile") return;
      const isForTests = importer !== undefined && isTestFile(packages.ownerOf(importer), importer);
      if (isForTests || (kind !== "import" && kind !== "project")) {
        log.warn(`${path} (${reason}) lies outside the project, and is left out`);
        return;
      }
      const details = { file: abspath, hint: "Move it below the project root." };
      throw new MrdError("MRD_OUTSIDE_PROJECT", "This file is needed, but lies outside the project", details);
    }
    // Another package's Package.ts would bring that package back, without its code.
    const owner = packages.ownerOf(abspath);
    if (owner && !this.#kept.has(owner) && (abspath === owner.manifestFile || abspath === owner.workspace?.file))
      return;
    if (CODE.includes(kind) || !this.#model.view.isIgnored(abspath)) this.files.set(path, abspath);
    else if (kind === "link" || kind === "declared") log.warn(`${path} (${reason}) is ignored by git, and is left out`);
    if (isForInstall) this.forInstall.add(path);
  }

  #addPath(abspath: string, reason: string, isForInstall = false): void {
    const { view } = this.#model;
    const stats = lstatIfExists(abspath);
    const below = stats?.isDirectory() ? walk(abspath, { view, enters: (_, name) => name !== "node_modules" }) : [];
    const paths = [
      ...(stats && !stats.isDirectory() ? [abspath] : []),
      ...below.flatMap((each) => (each.kind === "dir" ? [] : each.abspath)),
    ];
    for (const path of paths) this.#add({ abspath: path, kind: "project", reason }, isForInstall);
  }

  /** The files that a command of the install names, and all that they import. */
  #addNamedBy(command: TaskCommand): void {
    const named = this.#model.tasks?.ofCommand(command, { outputs: [], hasOwnFiles: false, countsIgnored: false });
    for (const input of named?.files() ?? []) this.#add(input, true);
  }

  #addInstallScripts(pkg: Package | undefined, isSplit: boolean): void {
    const { project, log } = this.#context;
    for (const { name, text, isSelfContained } of installScriptsIn((pkg ?? project).rootPath)) {
      this.#addNamedBy({ pkg, task: name, command: text });
      if (!isSelfContained && (isSplit || !pkg))
        log.warn(
          `${isSplit ? "json/" : "The copy"} has the files that the ${name} script of ${pkg?.name ?? "the root"} names. If it needs others, install with --ignore-scripts`,
        );
    }
  }

  #addLocalSources(): void {
    const { project, packages, log } = this.#context;
    // The map grows while it is read, so an added package.json is followed too.
    for (const [path, source] of this.files) {
      if (basename(source) !== "package.json" || !statIfExists(source)) continue;
      for (const local of localSourcesOf(source, project.rootPath)) {
        // A workspace is copied as a package, or not at all.
        if (isWithin(local, source) || packages.ownerOf(local)?.workspace?.file === `${local}/package.json`) continue;
        const reason = `named in ${displayPath(source)}`;
        const isInstalled = this.forInstall.has(path);
        if (isInstalled && (!lstatIfExists(local) || this.#model.view.isIgnored(local)))
          log.warn(`${displayPath(local)} (${reason}) is missing or ignored by git, so the copy may not install`);
        this.#addPath(local, reason, isInstalled);
      }
    }
  }
}
