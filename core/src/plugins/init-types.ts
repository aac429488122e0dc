// The types of initialising a package, which hooks and the context share.

import type { Package } from "../packages/package.ts";

export interface InitOptions {
  /** A path or file URL inside the package. */
  from?: string | undefined;
  env?: string | undefined;
  /** Load every constant now. */
  eager?: boolean | undefined;
}

export interface InitEvent {
  pkg: Package;
  env: string;
  /** The whole load order, `pkg` last. */
  order: readonly Package[];
  /** The part of it that no earlier call has brought in. */
  added: readonly Package[];
}

/** Whatever makes source folders reachable. The core calls it directly, so the user's errors arrive unwrapped. */
export interface SourceLoader {
  add(packages: readonly Package[]): void | Promise<void>;
  importEntrypoint(pkg: Package): Promise<unknown>;
  eagerLoad(): void | Promise<void>;
  /** Loads the files that the packages mark as `eager`. It is called after their entrypoints. */
  loadEagerFiles?(packages: readonly Package[]): void | Promise<void>;
}

export interface InitResult {
  package: string;
  env: string;
  order: string[];
}

export interface InitPackage {
  (name?: string, options?: InitOptions): Promise<InitResult>;
  (options: InitOptions): Promise<InitResult>;
}
