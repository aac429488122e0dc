import { statIfExists } from "../project/paths.ts";
import { type Schema, schema } from "../project/schema.ts";

export const PACKAGE_FILE = "Package.ts";

/** The default export of Package.ts. Plugins add the keys they own by augmenting this interface. */
export interface PackageConfig {
  name: string;
  dependencies?: readonly string[];
  /** Further dependencies in one env, which count only when this is the package being initialised. */
  envDependencies?: Readonly<Record<string, readonly string[]>>;
  tags?: readonly string[];
}

export const packageKeys: Record<string, Schema> = {
  name: schema.name,
  dependencies: schema.list(schema.name),
  envDependencies: schema.record(schema.list(schema.name)),
  tags: schema.texts,
};

export function definePackage(config: PackageConfig): PackageConfig {
  return config;
}

export interface PackageSource {
  rootPath: string;
  path: string;
  packageDirname: string;
  literal: boolean;
}

export class Package {
  readonly name: string;
  /** Absolute, with links resolved. */
  readonly rootPath: string;
  /** Relative to the project root. */
  readonly path: string;
  /** The source folder. */
  readonly workdirPath: string;
  readonly manifestFile: string;
  readonly tags: readonly string[];
  /** The names under `dependencies`, each once. */
  readonly dependencies: readonly string[];
  readonly config: PackageConfig;
  /** Whether Package.ts is plain data that imports nothing but "mrd". */
  readonly literal: boolean;

  constructor(config: PackageConfig, source: PackageSource) {
    this.name = config.name;
    this.rootPath = source.rootPath;
    this.path = source.path;
    this.workdirPath = `${source.rootPath}/${source.packageDirname}`;
    this.manifestFile = `${source.rootPath}/${PACKAGE_FILE}`;
    this.tags = config.tags ?? [];
    this.dependencies = [...new Set(config.dependencies)];
    this.config = config;
    this.literal = source.literal;
  }

  /** Where the entrypoint is, or would be. */
  get entrypointFile(): string {
    return `${this.workdirPath}/${this.name}.ts`;
  }

  get hasEntrypoint(): boolean {
    return statIfExists(this.entrypointFile)?.isFile() ?? false;
  }

  /** The names of the direct dependencies in `env`: `dependencies`, then that env's. */
  dependenciesFor(env: string): readonly string[] {
    const { envDependencies = {} } = this.config;
    if (!Object.hasOwn(envDependencies, env)) return this.dependencies;
    return [...new Set([...this.dependencies, ...(envDependencies[env] ?? [])])];
  }

  /** The names that are dependencies in some env only. */
  get envOnlyDependencies(): readonly string[] {
    const names = Object.values(this.config.envDependencies ?? {}).flat();
    return [...new Set(names)].filter((name) => !this.dependencies.includes(name));
  }
}
