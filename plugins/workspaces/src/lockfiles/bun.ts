// bun.lock lists each package by its place in a hoisted tree: "debug/ms" is the ms that only debug gets.

import type { Json } from "../json-file.ts";
import { isObject } from "../json-file.ts";
import { catalogsIn } from "./catalogs.ts";
import type { LockfileReader } from "./lockfile.ts";
import { dependencyNamesIn, pick, requireVersion, splitSpec, withoutDevDependencies } from "./lockfile.ts";

type LockedPackage = [resolution: string, ...rest: unknown[]];

/** "a/@scope/b" => ["a", "@scope/b"] */
const namesIn = (id: string): string[] => id.match(/(?:@[^/]+\/)?[^/]+/g) ?? [];

export const readBunLockfile: LockfileReader = (text) => {
  const json = Bun.JSONC.parse(text) as Json;
  requireVersion(json.lockfileVersion, /^[0-2]$/);
  const {
    workspaces = {},
    packages = {},
    catalog: _,
    catalogs: __,
    ...settings
  } = json as { workspaces?: Record<string, Json>; packages?: Record<string, LockedPackage> } & Json;

  const locate = (from: readonly string[], name: string): string[] => {
    for (let depth = from.length; depth >= 0; depth--) {
      const id = [...from.slice(0, depth), name].join("/");
      if (Object.hasOwn(packages, id)) return [id];
    }
    return [];
  };
  const workspacePathOf = (id: string): string | undefined => /@workspace:(.*)$/.exec(packages[id]?.[0] ?? "")?.[1];

  return {
    settings,
    catalogs: catalogsIn(json),
    rootsOf: ({ path, name }) =>
      dependencyNamesIn(workspaces[path]).flatMap((each) => locate(path === "" ? [] : [name], each)),
    nodeOf(id) {
      const entry = packages[id] ?? [];
      const details = workspacePathOf(id) === undefined ? entry.find(isObject) : undefined;
      const content = entry.filter((part) => typeof part === "string");
      return { content, dependencies: dependencyNamesIn(details).flatMap((name) => locate(namesIn(id), name)) };
    },
    identify: (id) => ({ ...splitSpec(packages[id]?.[0] ?? ""), path: workspacePathOf(id) }),
    prune(paths, ids) {
      const kept = Object.entries(workspaces).filter(([path]) => paths.has(path));
      const isKept = (id: string): boolean => {
        const path = workspacePathOf(id);
        return path === undefined ? ids.has(id) : paths.has(path) && (ids.has(id) || namesIn(id).length === 1);
      };
      const pruned = {
        ...json,
        workspaces: Object.fromEntries(
          kept.map(([path, entry]) => [path, withoutDevDependencies(entry, paths.get(path))]),
        ),
        packages: pick(packages, isKept),
      };
      // One line for each package, as Bun has it.
      const lines = Object.entries(pruned.packages).map(
        ([id, entry]) => `    ${JSON.stringify(id)}: ${JSON.stringify(entry)}`,
      );
      const head = JSON.stringify({ ...pruned, packages: undefined }, null, 2).slice(0, -"\n}".length);
      return `${head},\n  "packages": {\n${lines.join(",\n")}\n  }\n}\n`;
    },
  };
};
