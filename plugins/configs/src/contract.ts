import type { MrdError, Package } from "mrd/plugin";

export type Scalar = string | number | boolean | null;

export type ConfigValue = Scalar | readonly ConfigValue[] | { readonly [key: string]: ConfigValue };

/** Each config's shape. `mrd types` fills this in. */
// biome-ignore lint/suspicious/noEmptyInterface: filled in by augmentation
export interface ConfigTypes {}

export type Configs = keyof ConfigTypes extends never
  ? Readonly<Record<string, Readonly<Record<string, ConfigValue>>>>
  : Readonly<ConfigTypes>;

/** The configs of the project's env, for a program that runs without mrd. It holds no variable's value. */
export interface PortableConfigs {
  /** A JavaScript module that imports nothing, and exports `createConfigs`. */
  runtimeFile: string;
  /** JavaScript that calls that function, and so gives the `configs` object. */
  expression: string;
  /** The TypeScript type of that object. Throws if a file is invalid. */
  type?(): string;
  /** The mistakes in the files. The object throws one when its config is read. */
  faults: MrdError[];
}

export interface ConfigsService {
  portable(): PortableConfigs;
  /** The configs that `members` resolve when they are initialised. It throws if one is missing. */
  neededBy(members: readonly Package[]): string[];
  /** The absolute path of the folder that holds the configs. */
  dir(): string;
  /** The files that make up the configs in the project's env. It throws if one is invalid, or if `members` name a missing one. */
  files(members?: readonly Package[]): string[];
  /** Lays values over a config, until the returned function is called. */
  stub(name: string, values: object): () => void;
}

declare module "mrd/plugin" {
  interface Services {
    configs: ConfigsService;
  }
  interface ProjectConfig {
    /** Default "configs". */
    configsDir?: string;
  }
  interface PackageConfig {
    /** Configs that are resolved when the package is initialised, so that a missing variable stops the start. */
    configs?: readonly string[];
  }
  interface Library {
    configs: Configs;
  }
}
