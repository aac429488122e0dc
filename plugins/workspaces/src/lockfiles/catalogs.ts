// A catalog holds the ranges that a package.json names by "catalog:". It stands in a file that counts for every
// package: pnpm-workspace.yaml, or for Bun the root's package.json. Here that file is divided into the entries that each
// package uses, and the rest. pnpm's overrides of versions stand there too, and count through the lockfile instead.

import type { Catalog } from "@mrd/inputs/contract";
import type { Package } from "mrd/plugin";
import { DEPENDENCY_KEYS, readSource } from "mrd/plugin";
import type { Member, WorkspaceSet } from "../discovery/workspace-set.ts";
import type { Json } from "../json-file.ts";
import { isObject } from "../json-file.ts";
import type { CatalogRanges, Locked } from "./lockfile.ts";
import { overridesBeyondVersions } from "./lockfile.ts";

/** A catalog's name, and the npm package whose range is taken from it. */
type Reference = [catalog: string, name: string];

/** The catalogs under the keys `catalog` and `catalogs`. */
export function catalogsIn({ catalog, catalogs }: Json): CatalogRanges {
  return { ...(isObject(catalog) && { default: catalog }), ...(isObject(catalogs) && catalogs) } as CatalogRanges;
}

function referencesIn(ranges: unknown): Reference[] {
  return Object.entries(Object(ranges) as Json)
    .filter(([, spec]) => typeof spec === "string" && spec.startsWith("catalog:"))
    .map(([name, spec]) => [String(spec).slice("catalog:".length).trim() || "default", name]);
}

function referencesOf({ manifest }: Member): Reference[] {
  return DEPENDENCY_KEYS.flatMap((key) => referencesIn(manifest[key]));
}

/** The range of each entry that a member uses. */
export function rangesUsedBy(set: WorkspaceSet, member: Member): (string | undefined)[] {
  return referencesOf(member).map(([catalog, name]) => set.root.catalogRange(catalog, name));
}

interface Divided {
  ranges: CatalogRanges;
  /** Undefined if they are part of the rest. */
  overrides: Json | undefined;
  /** All else that the file says. */
  rest: string;
}

/** Throws if the text does not parse. */
function divide(file: string, text: string, dividesOverrides: boolean): Divided {
  const isYaml = file.endsWith(".yaml");
  const json = (isYaml ? Bun.YAML.parse(text) : JSON.parse(text)) as Json;
  const overrides = dividesOverrides ? (Object(json.overrides) as Json) : undefined;
  const withoutCatalogs = ({ catalog: _, catalogs: __, ...others }: Json): Json => others;
  const { workspaces } = json;
  const ranges = { ...catalogsIn(isObject(workspaces) ? workspaces : {}), ...catalogsIn(json) };
  const settings = {
    ...withoutCatalogs(json),
    ...(overrides && { overrides: undefined, otherOverrides: overridesBeyondVersions(overrides) }),
    ...(isObject(workspaces) && { workspaces: withoutCatalogs(workspaces) }),
  };
  // An override may take its range from a catalog, and then changes what any package gets.
  const overriding = [json.overrides, json.resolutions].flatMap(referencesIn).map(([catalog, key]) => {
    // A key of pnpm's may have a parent and a range, as in "react-dom>scheduler@0".
    const name = /(?:^|[^ |@]>)((?:@[^/]+\/)?[^@>]+)(?:@.*)?$/.exec(key)?.[1] ?? key;
    return ranges[catalog]?.[name] ?? ranges[catalog];
  });
  // The comments of YAML are kept too, apart from those among the catalogs and the overrides.
  const lines = isYaml
    ? text.replace(/^(?:catalogs?|overrides):.*(?:\r?\n(?:[ \t].*)?$)*/gm, "").match(/.+/g)
    : undefined;
  return { ranges, overrides, rest: JSON.stringify([settings, overriding, lines]) };
}

/** Whether each entry in use has the range that the lockfile records. It records none for a peer, or under an override. */
function isLocked(set: WorkspaceSet, locked: CatalogRanges): boolean {
  return [set.top, ...set.members].flatMap(referencesOf).every(([catalog, name]) => {
    const range = locked[catalog]?.[name];
    return range === undefined || String(range) === set.root.catalogRange(catalog, name);
  });
}

/** Undefined if the project has no catalog, or if the lockfile has not been brought up to date with it. */
export function catalogOf(set: WorkspaceSet, locked: Locked, packages: readonly Package[]): Catalog | undefined {
  const { dir, manager } = set.root;
  const file = `${dir}/${manager === "pnpm" ? "pnpm-workspace.yaml" : "package.json"}`;
  if ((manager !== "pnpm" && manager !== "bun") || !set.root.has(file.slice(dir.length + 1))) return undefined;
  const text = readSource(file);
  if (!/catalog|overrides/.test(text) || !isLocked(set, locked.catalogs ?? {})) return undefined;
  const hasLockedOverrides = Bun.deepEquals(locked.overrides, set.root.setting("overrides") ?? {});
  const tryDivide = (source: string): Divided | undefined => {
    try {
      return divide(file, source.replace(/^\ufeff/, ""), hasLockedOverrides);
    } catch {
      return undefined;
    }
  };
  const current = tryDivide(text);
  if (!current) return undefined;
  const hasSameEntries = ({ ranges, overrides }: Divided): boolean =>
    Bun.deepEquals([ranges, overrides], [current.ranges, current.overrides]);
  return {
    file,
    sharedText(latest) {
      const divided = tryDivide(latest);
      // Entries that were edited meanwhile are in nobody's share yet.
      return divided && hasSameEntries(divided) ? divided.rest : latest;
    },
    changedFrom(earlierText) {
      const earlier = tryDivide(earlierText);
      if (earlier?.rest !== current.rest || hasSameEntries(earlier)) return undefined;
      const usesChanged = (member: Member | undefined): boolean =>
        member !== undefined &&
        referencesOf(member).some(
          ([catalog, name]) => earlier.ranges[catalog]?.[name] !== current.ranges[catalog]?.[name],
        );
      // What the root installs counts for every package.
      return usesChanged(set.top) ? undefined : packages.filter((pkg) => usesChanged(set.at(pkg.rootPath)));
    },
  };
}
