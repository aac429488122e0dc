// Gives each package a hash of its own share of the lockfile, so that an update to one npm package changes the keys
// of its users alone. Each node's hash covers those of its dependencies, which makes all shares one walk of the graph.

import { readFileSync } from "node:fs";
import type { LockfileShares } from "@mrd/inputs/contract";
import type { Context, Package, Project } from "mrd/plugin";
import {
  DEPENDENCY_KEYS,
  displayPath,
  messageOf,
  readSource,
  readState,
  stronglyConnected,
  USES_SHORTCUTS,
  writeState,
} from "mrd/plugin";
import type { WorkspaceRoot } from "../discovery/root.ts";
import type { Member, WorkspaceSet } from "../discovery/workspace-set.ts";
import { readBunLockfile } from "./bun.ts";
import { catalogOf, rangesUsedBy } from "./catalogs.ts";
import type { Locked, Lockfile } from "./lockfile.ts";
import { readNpmLockfile } from "./npm.ts";
import { readPnpmLockfile } from "./pnpm.ts";

const FORMAT = "lockfile-shares-3";

export function findLockfile({ dir, lockfileName }: WorkspaceRoot): string | undefined {
  return lockfileName && `${dir}/${lockfileName}`;
}

/** Throws if the text cannot be understood. */
export function parseLockfile(file: string, text: string, set: WorkspaceSet): Lockfile {
  if (file.endsWith(".lockb")) throw new Error("it is binary");
  if (file.endsWith(".json")) return readNpmLockfile(text, set);
  if (file.endsWith(".yaml")) return readPnpmLockfile(text, set);
  if (file.endsWith("bun.lock")) return readBunLockfile(text, set);
  return (require("./yarn.ts") as typeof import("./yarn.ts")).readYarnLockfile(text, set);
}

const sha256 = (value: unknown): string => Bun.CryptoHasher.hash("sha256", JSON.stringify(value), "base64");

/** A workspace's path => the hash of all that it, its workspace dependencies and the root resolve to. The root is "". */
function hashShares(lockfile: Lockfile, set: WorkspaceSet): Map<string, string> {
  type Node = string | Member;
  const nodes = new Map<Node, { content: unknown; dependencies: Node[] }>();
  const nodeOf = (node: Node) =>
    nodes.getOrInsertComputed(node, () => {
      if (typeof node === "string") return lockfile.nodeOf(node);
      const { dependencies, devDependencies } = set.edgesOf(node);
      return {
        content: rangesUsedBy(set, node),
        dependencies: [...lockfile.rootsOf(node), ...dependencies, ...devDependencies],
      };
    });
  const hashes = new Map<Node, string>();
  for (const group of stronglyConnected<Node>([set.top, ...set.members], (node) => nodeOf(node).dependencies)) {
    // Packages in a loop share one hash. A dependency inside the loop has none yet, and is in it by its content.
    const described = group
      .map(nodeOf)
      .map(({ content, dependencies }) =>
        JSON.stringify([content, dependencies.flatMap((each) => hashes.get(each) ?? []).sort()]),
      );
    const hash = sha256(described.sort());
    for (const node of group) hashes.set(node, hash);
  }
  const common = sha256([lockfile.settings, hashes.get(set.top)]);
  return new Map([set.top, ...set.members].map((member) => [member.path, sha256([common, hashes.get(member)])]));
}

interface Cached extends Locked {
  /** A hash of the lockfile and of what the workspaces ask for. */
  basis: string;
  shares?: [string, string][];
  /** Why the lockfile was not understood. */
  fault?: string;
}

function currentShares(project: Project, file: string, set: WorkspaceSet): Cached {
  const bytes = readFileSync(file);
  const asked = [set.top, ...set.members].map((member) => [
    member.path,
    member.name,
    member.manifest.version,
    DEPENDENCY_KEYS.map((key) => member.manifest[key]),
    rangesUsedBy(set, member),
    set.implicit.get(member)?.map(({ path }) => path),
  ]);
  const settings = [set.root.linksPlainRanges, set.root.manifest.resolutions, set.root.setting("packageExtensions")];
  const basis = `${Bun.hash(bytes)} ${Bun.hash(JSON.stringify([asked, settings]))}`;
  const cacheFile = `${project.stateDir()}/lockfile-shares`;
  const known = USES_SHORTCUTS ? readState<Cached>(cacheFile, FORMAT) : undefined;
  if (known?.basis === basis) return known;
  let current: Cached;
  try {
    const lockfile = parseLockfile(file, readSource(file), set);
    const { catalogs, overrides } = lockfile;
    current = { basis, shares: [...hashShares(lockfile, set)], catalogs, overrides };
  } catch (error) {
    current = { basis, fault: messageOf(error).split("\n")[0] as string };
  }
  writeState(cacheFile, FORMAT, current);
  return current;
}

let hasWarned = false;

/** Undefined if there is no lockfile, or if it cannot be understood. */
export function lockfileShares({ project, packages, log }: Context, set: WorkspaceSet): LockfileShares | undefined {
  const file = findLockfile(set.root);
  if (file === undefined) return undefined;
  const { shares: entries, fault, ...locked } = currentShares(project, file, set);
  if (!entries) {
    if (!hasWarned)
      log.warn(`${displayPath(file)} cannot be understood, so a change to it counts for every package: ${fault}`);
    hasWarned = true;
    return undefined;
  }
  const shares = new Map(entries);
  // A project task may use any package. A package that is no workspace uses what the root installs.
  const pathOf = (pkg: Package): string => set.at(pkg.rootPath)?.path ?? "";
  return {
    file,
    catalog: catalogOf(set, locked, packages.all()),
    hashOf: (pkg) => (pkg ? (shares.get(pathOf(pkg)) ?? "") : sha256(entries)),
    changedFrom(text) {
      try {
        const before = hashShares(parseLockfile(file, text, set), set);
        return packages.all().filter((pkg) => before.get(pathOf(pkg)) !== shares.get(pathOf(pkg)));
      } catch {
        return undefined;
      }
    },
  };
}
