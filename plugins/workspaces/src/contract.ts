import type { Package, Workspace } from "mrd/plugin";

export interface Adoption {
  /** The text of a MonoRepoConfig.ts. */
  text: string;
  /** One line for each part of turbo.json or nx.json that it does not carry over. */
  leftOut: readonly string[];
}

export interface WorkspacesService {
  /** What `mrd adopt` would write in a folder. Undefined if the folder lists no workspaces. */
  adoptionAt(dir: string): Adoption | undefined;
  /** The text of a package.json, with a dependency on a workspace. */
  withDependency(text: string, target: Workspace, isForDevelopment: boolean): string;
  /** Makes one workspace depend on another, in its package.json. */
  addDependency(pkg: Package, target: Package, isForDevelopment: boolean): void;
}

declare module "mrd/plugin" {
  interface ProjectConfig {
    /** Each workspace of pnpm-workspace.yaml, or of `workspaces` in package.json, is a package. */
    workspaces?: boolean;
    /** A workspace's name => the workspaces that it has as dev dependencies, although its package.json does not say so. */
    implicitDependencies?: Readonly<Record<string, readonly string[]>>;
  }
  interface Services {
    workspaces: WorkspacesService;
  }
}
