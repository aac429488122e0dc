import { lstatSync, readdirSync, readlinkSync } from "node:fs";
import { config, packages, project } from "./project.ts";

/** Copies src/* to dist/, and cleans nothing. */
export const BUILD =
  'mkdir -p dist; for f in src/*; do [ ! -e "$f" ] || cp "$f" dist/; done; echo built; echo note >&2';

/** Packages a and lib, with a cached task `build`. */
export function cached(task = {}, files = {}, settings = {}) {
  const build = { command: BUILD, dependsOn: ["^build"], cache: { outputs: ["dist/**"] }, ...task };
  return project({
    "MonoRepoConfig.ts": config({ tasks: { build }, ...settings }),
    ...packages({ a: ["lib"], lib: [] }),
    "a/src/one": "1",
    "lib/src/one": "1",
    ...files,
  });
}

/** The status of a:build. */
export function build(p, flags = "", options = undefined) {
  return p.ok(`tasks run build --json ${flags}`, options).statuses["a:build"];
}

/** Each file below `dir` with its content, run bit or link target. */
export function tree(p, dir) {
  const names = p.has(dir) ? readdirSync(p.path(dir), { recursive: true }).sort() : [];
  return Object.fromEntries(
    names.flatMap((name) => {
      const stats = lstatSync(p.path(`${dir}/${name}`));
      if (stats.isDirectory()) return [];
      return [
        [
          name,
          stats.isSymbolicLink()
            ? `-> ${readlinkSync(p.path(`${dir}/${name}`))}`
            : `${p.read(`${dir}/${name}`)}${stats.mode & 0o100 ? " (x)" : ""}`,
        ],
      ];
    }),
  );
}

export function entryFiles(p) {
  return p.has(".mrd/cache/entries")
    ? readdirSync(p.path(".mrd/cache/entries")).map((name) => p.path(`.mrd/cache/entries/${name}`))
    : [];
}
