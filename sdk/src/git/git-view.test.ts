import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { Folder } from "../../../test/rig/project.ts";
import { holds } from "../../../test/rig/property.ts";
import { walk } from "../fs/walk.ts";
import { GitView } from "./git-view.ts";

test("a walk leaves out exactly what git ignores, with git and without", async () => {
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
      const listWith = (view) => {
        const found = walk(p.root, { view }).filter(({ kind }) => kind === "file");
        view.close();
        return found.map(({ abspath }) => abspath.slice(p.root.length + 1)).sort();
      };
      const askGit = () => p.git("ls-files", "-co", "--exclude-standard").split("\n").filter(Boolean).sort();
      const withoutGit = listWith(GitView.ofSync(p.root));
      p.git("init", "-q");
      expect(withoutGit).toEqual(askGit());
      p.git("add", "-f", paths[0]);
      expect(listWith(await GitView.of(p.root))).toEqual(askGit());
      p.write({ ".": null });
    },
  );
  await holds(property, 75);
});
