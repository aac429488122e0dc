// A catalog holds the ranges that a package.json names by "catalog:". It stands in a file that counts for every
// package: pnpm-workspace.yaml, or for Bun the root's package.json. Here that file is divided into the entries that each
// package uses, and the rest.

import type { Catalog } from "@mrd/inputs/contract";
import type { Package } from "mrd/plugin";
import { DEPENDENCY_KEYS, readSource } from "mrd/plugin";
import type { Member, WorkspaceSet } from "../discovery/workspace-set.ts";
import type { Json } from "../json-file.ts";
import { isObject } from "../json-file.ts";

/** A catalog's name => an npm package => its range, as in { default: { react: "^19.0.0" } } */
export type CatalogRanges = Record<string, Record<string, string>>;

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

/** The ranges in a file's text, and all else that it says. Throws if the text does not parse. */
function divide(file: string, text: string): { ranges: CatalogRanges; rest: string } {
  const isYaml = file.endsWith(".yaml");
  const json = (isYaml ? Bun.YAML.parse(text) : JSON.parse(text)) as Json;
  const withoutCatalogs = ({ catalog: _, catalogs: __, ...others }: Json): Json => others;
  const { workspaces } = json;
  const ranges = { ...catalogsIn(isObject(workspaces) ? workspaces : {}), ...catalogsIn(json) };
  const settings = {
    ...withoutCatalogs(json),
    ...(isObject(workspaces) && { workspaces: withoutCatalogs(workspaces) }),
  };
  // An override may take its range from a catalog, and then changes what any package gets.
  const overrides = [json.overrides, json.resolutions].flatMap(referencesIn);
  const overriding = overrides.map(([catalog, key]) => {
    // A key of pnpm's may have a parent and a range, as in "react-dom>scheduler@0".
    const name = /(?:^|[^ |@]>)((?:@[^/]+\/)?[^@>]+)(?:@.*)?$/.exec(key)?.[1] ?? key;
    return ranges[catalog]?.[name] ?? ranges[catalog];
  });
  // The comments of YAML are kept too, apart from those inside a catalog.
  const lines = isYaml ? text.replace(/^catalogs?:.*(?:\r?\n(?:[ \t].*)?$)*/gm, "").match(/.+/g) : undefined;
  return { ranges, rest: JSON.stringify([settings, overriding, lines]) };
}

/** Whether each entry in use has the range that the lockfile records. It records none for a peer, or under an override. */
function isLocked(set: WorkspaceSet, locked: CatalogRanges): boolean {
  return [set.top, ...set.members].flatMap(referencesOf).every(([catalog, name]) => {
    const range = locked[catalog]?.[name];
    return range === undefined || String(range) === set.root.catalogRange(catalog, name);
  });
}

/** Undefined if the project has no catalog, or if the lockfile has not been brought up to date with it. */
export function catalogOf(set: WorkspaceSet, locked: CatalogRanges, packages: readonly Package[]): Catalog | undefined {
  const { dir, manager } = set.root;
  const file = `${dir}/${manager === "pnpm" ? "pnpm-workspace.yaml" : "package.json"}`;
  if ((manager !== "pnpm" && manager !== "bun") || !set.root.has(file.slice(dir.length + 1))) return undefined;
  const text = readSource(file);
  if (!text.includes("catalog") || !isLocked(set, locked)) return undefined;
  const tryDivide = (source: string): ReturnType<typeof divide> | undefined => {
    try {
      return divide(file, source.replace(/^\ufeff/, ""));
    } catch {
      return undefined;
    }
  };
  const current = tryDivide(text);
  if (!current) return undefined;
  return {
    file,
    sharedText(latest) {
      const divided = tryDivide(latest);
      // Ranges that were edited meanwhile are in nobody's share yet.
      return divided && Bun.deepEquals(divided.ranges, current.ranges) ? divided.rest : latest;
    },
    changedFrom(earlierText) {
      const earlier = tryDivide(earlierText);
      if (earlier?.rest !== current.rest || Bun.deepEquals(earlier.ranges, current.ranges)) return undefined;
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
