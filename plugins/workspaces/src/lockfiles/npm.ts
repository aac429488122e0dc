// package-lock.json lists each package by the folder that it is installed in. A name is looked up as Node would.

import type { Json } from "../json-file.ts";
import type { LockfileReader } from "./lockfile.ts";
import { dependencyNamesIn, pick, requireVersion, withoutDevDependencies } from "./lockfile.ts";

export const readNpmLockfile: LockfileReader = (text) => {
  const json = JSON.parse(text);
  requireVersion(json.lockfileVersion, /^[23]$/);
  const packages: Record<string, Json> = json.packages;

  const locate = (from: string, name: string): string[] => {
    for (let dir = from; ; dir = dir.slice(0, Math.max(0, dir.lastIndexOf("/")))) {
      const id = `${dir}${dir === "" ? "" : "/"}node_modules/${name}`;
      if (Object.hasOwn(packages, id)) return [id];
      if (dir === "") return [];
    }
  };
  const dependenciesOf = (id: string): string[] => dependencyNamesIn(packages[id]).flatMap((name) => locate(id, name));

  return {
    settings: json.lockfileVersion,
    rootsOf: ({ path }) => dependenciesOf(path),
    nodeOf(id) {
      const { link, resolved, version, integrity } = packages[id] ?? {};
      if (link)
        return { content: resolved, dependencies: Object.hasOwn(packages, String(resolved)) ? [String(resolved)] : [] };
      return {
        content: [id.split("node_modules/").at(-1), version, resolved, integrity],
        dependencies: dependenciesOf(id),
      };
    },
    identify(id) {
      const { link, resolved, version } = packages[id] ?? {};
      const path = link ? String(resolved) : undefined;
      return { name: id.split("node_modules/").at(-1) as string, version: String(version), path };
    },
    prune(paths, ids) {
      const isLinkToMember = (id: string): boolean =>
        packages[id]?.link === true && paths.has(String(packages[id].resolved));
      // Version 2 repeats it all under `dependencies`, for an npm that has no workspaces.
      const { dependencies: _, ...rest } = json;
      const kept = pick(packages, (id) => paths.has(id) || ids.has(id) || isLinkToMember(id));
      for (const [path, lost] of paths) if (kept[path]) kept[path] = withoutDevDependencies(kept[path], lost);
      return `${JSON.stringify({ ...rest, lockfileVersion: 3, packages: kept }, null, 2)}\n`;
    },
  };
};
