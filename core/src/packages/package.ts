import { join } from "node:path";
import { isPathInside, sourceFolder } from "../project/config.ts";
import { statIfExists } from "../project/paths.ts";
import { type Schema, schema } from "../project/schema.ts";

export const PACKAGE_FILE = "Package.ts";

/** The default export of Package.ts. Plugins add the keys they own by augmenting this interface. */
export interface PackageConfig {
  name: string;
  dependencies?: readonly string[];
  /** Needed to build and test it. They count for tasks, selection and keys, and are loaded only in the test env. */
  devDependencies?: readonly string[];
  /** Further dependencies in one env, which count only when this is the package being initialised. */
  envDependencies?: Readonly<Record<string, readonly string[]>>;
  tags?: readonly string[];
  /** Its source folder, in place of the project's `packageDirname`. With ".", the package is "in place". */
  packageDirname?: string;
  /** The file that runs when the package is initialised, from the package's root. False for none. */
  entrypoint?: string | false;
}

/** A plain name, or an npm name with a scope. */
export const packageName: Schema = schema.custom(
  schema.name.expects,
  (value) => typeof value === "string" && schema.name.accepts(value.replace(/^@[^/\\]+\//, "")),
);

export const packageKeys: Record<string, Schema> = {
  name: schema.name,
  dependencies: schema.list(packageName),
  devDependencies: schema.list(packageName),
  envDependencies: schema.record(schema.list(packageName)),
  tags: schema.texts,
  packageDirname: sourceFolder,
  entrypoint: schema.union(schema.custom("a file inside the package", isPathInside), schema.oneOf(false)),
};

/** Beside the package.json of a workspace, `name` may be left out. */
export function definePackage(config: Partial<PackageConfig>): PackageConfig {
  return config as PackageConfig;
}

/** The package.json that makes a folder a workspace of a package manager. */
export interface Workspace {
  file: string;
  /** The name under which other packages import it. */
  name: string;
  /** The names that it may import, and that are no dependency in the graph: npm packages from a registry, and peers. */
  otherNames: readonly string[];
}

export interface PackageSource {
  rootPath: string;
  path: string;
  packageDirname: string;
  literal: boolean;
  /** False for a workspace without a Package.ts. */
  hasDefinition?: boolean;
  workspace?: Workspace | undefined;
  /** Tags besides those in Package.ts. */
  tags?: readonly string[] | undefined;
  /** Dependencies besides those in Package.ts. */
  dependencies?: readonly string[] | undefined;
  /** All dev dependencies. */
  devDependencies?: readonly string[];
  /** The yielded keys that another plugin has taken. */
  takenKeys?: readonly string[];
}

export class Package {
  readonly name: string;
  /** Absolute, with links resolved. */
  readonly rootPath: string;
  /** Relative to the project root. */
  readonly path: string;
  /** The source folder. */
  readonly workdirPath: string;
  /** Whether its own folder is its source folder. */
  readonly isInPlace: boolean;
  /** Its Package.ts, or the package.json of a workspace that has none. */
  readonly manifestFile: string;
  readonly workspace: Workspace | undefined;
  readonly tags: readonly string[];
  /** The names under `dependencies`, each once. */
  readonly dependencies: readonly string[];
  /** The names under `devDependencies` that are not under `dependencies` too. */
  readonly devDependencies: readonly string[];
  /** Both of those: what must be built before it, and what a change can reach it from. */
  readonly allDependencies: readonly string[];
  readonly config: PackageConfig;
  /** Whether Package.ts is plain data that imports nothing but "mrd". */
  readonly literal: boolean;
  readonly #takenKeys: readonly string[];

  constructor(config: PackageConfig, source: PackageSource) {
    this.name = config.name;
    this.rootPath = source.rootPath;
    this.path = source.path;
    this.isInPlace = source.packageDirname === ".";
    this.workdirPath = this.isInPlace ? source.rootPath : `${source.rootPath}/${source.packageDirname}`;
    this.workspace = source.workspace;
    this.manifestFile =
      source.workspace && !source.hasDefinition ? source.workspace.file : `${source.rootPath}/${PACKAGE_FILE}`;
    this.tags = source.tags?.length ? [...new Set([...source.tags, ...(config.tags ?? [])])] : (config.tags ?? []);
    this.dependencies = [
      ...new Set(source.dependencies ? [...source.dependencies, ...(config.dependencies ?? [])] : config.dependencies),
    ];
    this.allDependencies = source.devDependencies?.length
      ? [...new Set([...this.dependencies, ...source.devDependencies])]
      : this.dependencies;
    this.devDependencies = this.allDependencies.slice(this.dependencies.length);
    this.config = config;
    this.literal = source.literal;
    this.#takenKeys = source.takenKeys ?? [];
  }

  /** The value of a key that its plugin `yields`. Undefined if another plugin has taken that key. */
  setting<K extends keyof PackageConfig>(key: K): PackageConfig[K] | undefined {
    return this.#takenKeys.includes(key) ? undefined : this.config[key];
  }

  /** Where the entrypoint is, or would be. Unless `entrypoint` names it, it has the package's name without the scope. */
  get entrypointFile(): string {
    const named = this.setting("entrypoint");
    return named ? join(this.rootPath, named) : `${this.workdirPath}/${this.name.replace(/^@.*\//, "")}.ts`;
  }

  /** Whether a file at `entrypointFile` would run. In place, one that is merely named like its folder must not. */
  get takesEntrypoint(): boolean {
    return Boolean(this.setting("entrypoint") ?? !this.isInPlace);
  }

  get hasEntrypoint(): boolean {
    return this.takesEntrypoint && (statIfExists(this.entrypointFile)?.isFile() ?? false);
  }

  /** The names of the direct dependencies that are loaded in `env`: `dependencies`, then that env's. */
  dependenciesFor(env: string): readonly string[] {
    const { envDependencies = {} } = this.config;
    const always = env === "test" ? this.allDependencies : this.dependencies;
    if (!Object.hasOwn(envDependencies, env)) return always;
    return [...new Set([...always, ...(envDependencies[env] ?? [])])];
  }

  /** The names that are dependencies in some env only. */
  get envOnlyDependencies(): readonly string[] {
    const names = Object.values(this.config.envDependencies ?? {}).flat();
    return [...new Set(names)].filter((name) => !this.allDependencies.includes(name));
  }
}
