import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { Folder } from "../../../test/rig/project.ts";
import { walk } from "../fs/walk.ts";
import { GitView } from "./git-view.ts";

test("a walk leaves out exactly what git ignores", async () => {
  const dir = fc.array(fc.constantFrom("a", "b", "dist"), { maxLength: 3 });
  const file = fc.tuple(dir, fc.constantFrom("x.log", "y.ts", "#z")).map(([dirs, name]) => [...dirs, name].join("/"));
  const rule = fc.constantFrom(
    "dist",
    "dist/",
    "/dist",
    "!dist",
    "*.log",
    "!x.log",
    "a/b",
    "a/*",
    "!a/b/",
    "a/**",
    "**/b/y.ts",
    "[xy].*",
    "#z",
    "\\#z",
    "*",
    "!*/",
    "b/ ",
    "",
  );
  const rules = fc.array(rule, { maxLength: 4 }).map((lines) => lines.join("\r\n"));
  const property = fc.asyncProperty(
    fc.array(file, { minLength: 8, maxLength: 20 }),
    rules,
    rules,
    async (paths, top, inner) => {
      const p = new Folder({
        ...Object.fromEntries(paths.map((path) => [path, ""])),
        ".gitignore": top,
        "a/.gitignore": inner,
      });
      p.git("init", "-q");
      p.git("add", "-f", paths[0]);
      const found = walk(p.root, { view: await GitView.of(p.root) }).filter(({ kind }) => kind === "file");
      expect(found.map(({ abspath }) => abspath.slice(p.root.length + 1)).sort()).toEqual(
        p.git("ls-files", "-co", "--exclude-standard").split("\n").sort(),
      );
    },
  );
  await fc.assert(property, { seed: 8, numRuns: 150 });
});
