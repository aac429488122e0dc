import { DEPENDENCY_KEYS } from "mrd/plugin";
import type { Member, WorkspaceSet } from "../discovery/workspace-set.ts";
import type { Json } from "../json-file.ts";

/** The path of a workspace that stays, or "" for the root => the dev dependencies that it loses */
export type KeptMembers = ReadonlyMap<string, readonly string[]>;

/** A catalog's name => an npm package => its range, as in { default: { react: "^19.0.0" } } */
export type CatalogRanges = Record<string, Record<string, string>>;

/** The settings that a lockfile was written for. */
export interface Locked {
  catalogs?: CatalogRanges | undefined;
  /** Set in a format whose `settings` leave out the overrides that only choose a version. */
  overrides?: Json | undefined;
}

/** A lockfile, as a graph of what it resolves. What an id looks like is up to each format. */
export interface Lockfile extends Locked {
  /** What it says for all packages, such as its version and its patches. */
  settings: unknown;
  /** The ids of what a workspace, or the root, depends on directly. */
  rootsOf(member: Member): string[];
  /** What is installed for an id, and the ids that it depends on. `content` does not say where it is installed. */
  nodeOf(id: string): { content: unknown; dependencies: string[] };
  /** `path` is set for what is installed from a folder of the project, such as a workspace. */
  identify(id: string): { name: string; version: string; path?: string | undefined };
  /** Every id, in a format whose manager refuses a frozen install for one that is too many or too few. */
  allIds?: readonly string[];
  /** The text of a lockfile with only these workspaces, and the ids that they lead to. */
  prune(members: KeptMembers, ids: ReadonlySet<string>): string;
}

/** Throws if the text is of a version that it does not know. */
export type LockfileReader = (text: string, set: WorkspaceSet) => Lockfile;

export function requireVersion(version: unknown, known: RegExp): void {
  if (!known.test(String(version))) throw new Error(`its version ${version} is not known`);
}

/** The names that an entry of a lockfile, or a package.json, depends on. */
export function dependencyNamesIn(entry: unknown): string[] {
  return [...new Set(DEPENDENCY_KEYS.flatMap((key) => Object.keys(Object(entry)[key] ?? {})))];
}

export function pick<T>(table: Readonly<Record<string, T>>, keeps: (key: string) => boolean): Record<string, T> {
  return Object.fromEntries(Object.entries(table).filter(([key]) => keeps(key)));
}

/** An override to a version or a range shows in what a lockfile resolves. These, such as one to a folder, may not. */
export function overridesBeyondVersions(overrides: Json): Json {
  return pick(overrides, (key) => !/^[\w ^~<>=|*+-][\w ^~<>=|*+.-]*$/.test(String(overrides[key])));
}

/** A workspace's entry of a lockfile, without some dev dependencies. */
export function withoutDevDependencies(entry: Json, names: readonly string[] = []): Json {
  if (names.length === 0) return entry;
  const devDependencies = pick(Object(entry.devDependencies), (name) => !names.includes(name));
  return pick(
    { ...entry, devDependencies },
    (key) => key !== "devDependencies" || Object.keys(devDependencies).length > 0,
  );
}

/** "@scope/name@1.0.0" as its name and what follows. */
export function splitSpec(spec: string): { name: string; version: string } {
  const [, name = "", version = ""] = /^(@?[^@]*)@?(.*)$/s.exec(spec) ?? [];
  return { name, version };
}
