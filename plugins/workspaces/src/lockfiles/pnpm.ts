// pnpm-lock.yaml lists each workspace under `importers`, and each package with its resolved peers under `snapshots`.

import { DEPENDENCY_KEYS } from "mrd/plugin";
import type { Json } from "../json-file.ts";
import { isObject } from "../json-file.ts";
import type { LockfileReader } from "./lockfile.ts";
import { overridesBeyondVersions, requireVersion, splitSpec, withoutDevDependencies } from "./lockfile.ts";

type Entries = Record<string, Json>;

/** "react-dom@19.0.0(react@19.0.0)" without its peers and its patch. */
const packageOf = (id: string): string => id.replace(/\(.*$/s, "");

export const readPnpmLockfile: LockfileReader = (text) => {
  // A first document may lock pnpm itself. The project's is the last.
  const start = [...text.matchAll(/^---\r?\n(?=\s*\S)/gm)].map((match) => match.index + match[0].length).at(-1) ?? 0;
  const [head, body] = [text.slice(0, start), text.slice(start)];
  const {
    importers = {},
    packages = {},
    snapshots = {},
    catalogs = {},
    overrides = {},
    time: _,
    ...settings
  } = Bun.YAML.parse(body) as Record<string, Entries>;
  requireVersion(settings.lockfileVersion, /^9(?:\.\d+)?$/);

  /** An alias gives the whole id in place of a version. A link leads to a workspace, which has its own entry. */
  const idsIn = (entry: Json | undefined): string[] =>
    DEPENDENCY_KEYS.flatMap((key) => Object.entries(Object(entry?.[key]) as Json)).flatMap(([name, value]) => {
      const version = String(isObject(value) ? value.version : value);
      return [`${name}@${version}`, version].find((id) => Object.hasOwn(snapshots, id)) ?? [];
    });

  const specifiersIn = (catalog: Json): Record<string, string> =>
    Object.fromEntries(Object.entries(catalog).map(([name, entry]) => [name, Object(entry).specifier]));

  return {
    settings: [head, settings, overridesBeyondVersions(overrides)],
    overrides,
    catalogs: Object.fromEntries(Object.entries(catalogs).map(([name, catalog]) => [name, specifiersIn(catalog)])),
    rootsOf: ({ path }) => idsIn(importers[path || "."]),
    nodeOf: (id) => ({ content: [id, packages[packageOf(id)]?.resolution], dependencies: idsIn(snapshots[id]) }),
    identify: (id) => ({ ...splitSpec(packageOf(id)), path: Object(packages[packageOf(id)]?.resolution).directory }),
    prune(members, ids) {
      const importerText = (entry: string, path: string): string => {
        const lost = members.get(path === "." ? "" : path) ?? [];
        if (lost.length === 0) return entry;
        const { stringify } = require("yaml") as typeof import("yaml");
        const edited = { [path]: withoutDevDependencies(importers[path] ?? {}, lost) };
        return `${stringify(edited, { lineWidth: 0, singleQuote: true }).replace(/^(?=.)/gm, "  ")}\n`;
      };
      const kept: Record<string, ReadonlySet<string>> = {
        importers: new Set(members.keys().map((path) => path || ".")),
        packages: new Set([...ids].map(packageOf)),
        snapshots: ids,
      };
      // The entries are cut out of the text, so that the rest stays exactly as pnpm wrote it.
      const sections = body.split(/^(?=\w)/m).map((section) => {
        const [title = "", ...entries] = section.split(/^(?= {2}[^\s:])/m);
        const keys = kept[title.replace(/:\s*$/, "")];
        if (!keys || entries.length === 0) return section;
        const left = entries.flatMap((entry) => {
          const [key = ""] = Object.keys(Bun.YAML.parse(entry) as Json);
          return keys.has(key) ? (keys === kept.importers ? importerText(entry, key) : entry) : [];
        });
        return left.length === 0 ? "" : title + left.join("");
      });
      return head + sections.join("");
    },
  };
};
