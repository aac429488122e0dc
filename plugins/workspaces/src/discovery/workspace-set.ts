// Reads the workspaces below a root, and works out which of their dependencies lead to each other.

import { readdirSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import type { PackageJson, PackageSupply } from "mrd/plugin";
import {
  DEPENDENCY_KEYS,
  isMissing,
  MrdError,
  readPackageJson,
  realPath,
  resolveLinks,
  statIfExists,
  unreadable,
} from "mrd/plugin";
import { BuildFolders } from "./build-folders.ts";
import { expandWorkspaceGlobs, isNamedClosely } from "./globs.ts";
import type { WorkspaceRoot } from "./root.ts";
import { workspaceGlobsIn } from "./root.ts";

export interface Member {
  /** With links resolved. */
  rootPath: string;
  /** Relative to the root. It is "" for the root itself. */
  path: string;
  name: string;
  manifest: PackageJson;
}

/** Bun.semver takes any other text, such as a tag or a URL, to fit every version. */
const RANGE = /^[\s<>=~^|]*v?[\dxX*][\s\w<>=~^|*.+-]*$/;

export function fits(member: Member | undefined, range: string): Member | undefined {
  if (range === "*" || range === "") return member;
  const version = member?.manifest.version;
  return typeof version === "string" && RANGE.test(range) && Bun.semver.satisfies(version, range) ? member : undefined;
}

const nameFromPath = (path: string): string => path.replaceAll("/", "-");

/** A member's dependencies, divided by where they lead. */
export interface Edges {
  dependencies: Member[];
  devDependencies: Member[];
  otherNames: string[];
}

export class WorkspaceSet {
  readonly root: WorkspaceRoot;
  /** The root's own package.json, which is no package. */
  readonly top: Member;
  readonly members: Member[] = [];
  readonly errors: MrdError[] = [];
  readonly warnings: string[] = [];
  /** A member => the members that it depends on by `implicitDependencies` */
  readonly implicit = new Map<Member, readonly Member[]>();
  readonly #byName = new Map<string, Member>();
  /** A name that several have => those members, from the highest version to the lowest */
  readonly #namesakes = new Map<string, Member[]>();
  readonly #byRoot = new Map<string, Member>();
  readonly #buildFolders: BuildFolders;

  constructor(root: WorkspaceRoot) {
    this.root = root;
    this.top = { rootPath: root.dir, path: "", name: String(root.manifest.name ?? ""), manifest: root.manifest };
    this.#buildFolders = new BuildFolders(root.dir);
    this.#addAll("", root.globs ?? []);
    this.#buildFolders.close();
    if (this.#byName.size < this.members.length && root.manager === "pnpm") this.#renameNamesakes();
  }

  /** Only pnpm lets workspaces share a name. They are called after their paths. */
  #renameNamesakes(): void {
    const versionOf = ({ manifest }: Member): string =>
      fits({ manifest } as Member, ">=0.0.0-0") ? String(manifest.version) : "0.0.0";
    for (const [name, group] of Map.groupBy(this.members, (member) => member.name)) {
      if (group.length === 1) continue;
      this.#namesakes.set(
        name,
        group.sort((a, b) => Bun.semver.order(versionOf(b), versionOf(a))),
      );
      this.#byName.delete(name);
      for (const member of group) {
        member.name = nameFromPath(member.path);
        this.#byName.getOrInsert(member.name, member);
      }
    }
  }

  /** pnpm takes these files for a package.json. */
  #noteOtherManifest(abspath: string, path: string): void {
    for (const name of this.root.manager === "pnpm" ? ["package.yaml", "package.json5"] : [])
      if (statIfExists(`${abspath}/${name}`))
        this.warnings.push(`mrd does not read ${path}/${name}, so it runs nothing there. Make it a package.json`);
  }

  /** The folder of the nearest workspace above, among those found so far. */
  #workspaceAround(rootPath: string): string | undefined {
    for (let above = dirname(rootPath); above !== "/"; above = dirname(above))
      if (this.#byRoot.has(above)) return above;
    return undefined;
  }

  #addAll(parent: string, globs: readonly string[]): void {
    const { dir, manager } = this.root;
    /** A folder => its real path, and the names of the links in it */
    const parents = new Map<string, { real: string; links: Set<string> }>();
    const realPathOf = (abspath: string): string => {
      const { real, links } = parents.getOrInsertComputed(dirname(abspath), (above) => ({
        real: resolveLinks(above),
        links: new Set(
          readdirSync(above, { withFileTypes: true }).flatMap((entry) => (entry.isSymbolicLink() ? entry.name : [])),
        ),
      }));
      const name = basename(abspath);
      return links.has(name) ? resolveLinks(abspath) : `${real}/${name}`;
    };
    const hasGlobstar = globs.some((glob) => glob.includes("**"));
    const isBuildFolder = (abspath: string, below: string): boolean => {
      const rootPath = realPathOf(abspath);
      const outer = this.#workspaceAround(rootPath);
      return outer !== undefined && !isNamedClosely(below, globs) && this.#buildFolders.has(rootPath, outer);
    };
    for (const below of expandWorkspaceGlobs(join(dir, parent), globs, manager)) {
      const path = parent === "" ? below : join(parent, below);
      const abspath = path[0] === "." ? resolve(dir, path) : `${dir}/${path}`;
      try {
        // Most folders that `**` finds have no package.json, and asking is cheaper than the error of a failed read.
        if (hasGlobstar && !statIfExists(`${abspath}/package.json`)) {
          this.#noteOtherManifest(abspath, path);
          continue;
        }
        if (hasGlobstar && isBuildFolder(abspath, below)) continue;
        const manifest = readPackageJson(`${abspath}/package.json`);
        // A build leaves files such as dist/esm/package.json, which hold only "type".
        if (
          !manifest.name &&
          Object.keys(manifest).every((key) => /^(?:type|main|module|types|sideEffects)$/.test(key)) &&
          hasGlobstar
        )
          continue;
        this.#add({
          rootPath: realPathOf(abspath),
          path,
          name: (manifest.name as string | undefined) || nameFromPath(path),
          manifest,
        });
      } catch (error) {
        if (isMissing(error)) this.#noteOtherManifest(abspath, path);
        else this.errors.push(error instanceof MrdError ? error : unreadable(`${abspath}/package.json`, error));
      }
    }
  }

  #add(member: Member): void {
    if (this.#byRoot.has(member.rootPath) || member.rootPath === this.root.dir) return;
    this.members.push(member);
    this.#byRoot.set(member.rootPath, member);
    this.#byName.getOrInsert(member.name, member);
    // Only Yarn lets a workspace list further workspaces.
    const nested = this.root.manager === "yarn" ? workspaceGlobsIn(member.manifest) : undefined;
    if (Array.isArray(nested)) this.#addAll(member.path, nested.map(String));
  }

  at(rootPath: string): Member | undefined {
    return this.#byRoot.get(rootPath);
  }

  named(name: string): Member | undefined {
    return this.#byName.get(name);
  }

  /** The workspace that a dependency of `user` links to, by the package manager's rules. */
  linkOf(user: Member, name: string, spec: string): Member | undefined {
    const { root } = this;
    const several = this.#namesakes.get(name);
    const namesake =
      this.#byName.get(name) ?? several?.find((each) => fits(each, spec.replace(/^workspace:/, ""))) ?? several?.[0];
    if (spec === "workspace:*") return namesake;
    // Nearly every other dependency is a plain range of a package from the registry.
    if (!namesake && spec[0] !== "." && !spec.includes(":")) return undefined;
    const [, protocol, rest = spec] = /^(workspace|catalog|file|link|portal|npm):(.*)$/s.exec(spec) ?? [];
    if (protocol === "catalog") {
      const range = root.catalogRange(rest, name);
      return range === undefined || range.startsWith("catalog:") ? undefined : this.linkOf(user, name, range);
    }
    const atPath = (from: string): Member | undefined => this.#byRoot.get(realPath(resolve(from, rest)));
    if (protocol === "file" || protocol === "link" || protocol === "portal" || /^\.\.?\//.test(rest))
      return atPath(user.rootPath);
    const [, alias, range = rest] = /^((?:@[^/@]+\/)?[^/@]+)@(.*)$/s.exec(rest) ?? [];
    if (protocol === "workspace") {
      // Yarn and Bun also write a path from the root here.
      return (alias === undefined ? namesake : this.#byName.get(alias)) ?? atPath(root.dir);
    }
    if (!root.linksPlainRanges) return undefined;
    if (protocol === undefined) return namesake && fits(namesake, spec);
    // An "npm:" alias comes from the registry, except where pnpm links it. Yarn reads "npm:^1.0.0" as a plain range.
    // pnpm also links an alias that names no version.
    if (alias === undefined && root.manager === "pnpm") return this.#byName.get(rest);
    if (alias === undefined) return root.manager === "yarn" ? fits(namesake, range) : undefined;
    return root.manager === "pnpm" ? fits(this.#byName.get(alias), range) : undefined;
  }

  /** What a member's package.json says. */
  declaredEdgesOf(user: Member): Edges {
    const edges: Edges = { dependencies: [], devDependencies: [], otherNames: [] };
    for (const key of DEPENDENCY_KEYS) {
      const specs = user.manifest[key];
      for (const name in specs) {
        const spec = specs[name] as string;
        const isPeer = key === "peerDependencies";
        // A peer is provided by whoever uses the package, unless it names the workspace outright.
        const target = isPeer && !spec.startsWith("workspace:") ? undefined : this.linkOf(user, name, spec);
        if (!target || isPeer) edges.otherNames.push(name);
        if (target && target !== user)
          edges[isPeer || key === "devDependencies" ? "devDependencies" : "dependencies"].push(target);
      }
    }
    return edges;
  }

  edgesOf(user: Member): Edges {
    const edges = this.declaredEdgesOf(user);
    for (const target of this.implicit.get(user) ?? []) {
      // Like a peer, an implicit dependency is also among the other names, so that `mrd check` asks for no use of it.
      edges.devDependencies.push(target);
      edges.otherNames.push(target.name);
    }
    return edges;
  }

  supply(tagsOf: (member: Member) => readonly string[]): PackageSupply {
    const rootsOf = (members: Member[]): string[] => members.map(({ rootPath }) => rootPath);
    const packages = this.members.map((member) => {
      const { rootPath, path, name } = member;
      const { dependencies, devDependencies, otherNames } = this.edgesOf(member);
      // Of several with one name, an import is taken to mean the newest.
      const written = String(member.manifest.name);
      const importedAs = this.#namesakes.get(written)?.[0] === member ? written : name;
      const workspace = { file: `${rootPath}/package.json`, name: importedAs, otherNames };
      return {
        rootPath,
        path,
        workspace,
        name,
        tags: tagsOf(member),
        dependencies: rootsOf(dependencies),
        devDependencies: rootsOf(devDependencies),
      };
    });
    return { packages, errors: this.errors };
  }
}
