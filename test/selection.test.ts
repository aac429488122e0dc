import { describe, expect, test } from "bun:test";
import { config, Folder, manifest, packages, project } from "./rig/project.ts";

describe("filters", () => {
  const p = project({
    ...packages({
      web: { dependencies: ["orders"], tags: ["app"] },
      orders: { dependencies: ["orders_db"], tags: ["app", "core"] },
      orders_db: [],
    }),
    "shared/log/Package.ts": manifest({ name: "log", tags: ["core"] }),
  });

  test.each([
    ["--filter orders", "orders"],
    ["--filter name=web,log", "log web"],
    ["--filter name=orders*", "orders orders_db"],
    ["--filter web --filter log", "log web"],
    ["--filter tag=app --filter name=orders*", "orders"],
    ["--filter path=shared/**", "log"],
    ["--filter tag!=app", "log orders_db"],
    ["--filter web --with-dependencies", "orders orders_db web"],
    ["--filter orders_db --with-dependents --filter name!=orders", "orders_db web"],
  ])("%s", (flags, names) => {
    expect(p.ok(`packages list ${flags}`).lines.join(" ")).toBe(names);
  });

  test.each(["name=nope", "name=web,nope", "name=x*", "tag=nope", "path=nope/**", "name!=*"])(
    "%s is an error",
    (filter) => {
      expect(p.mrd(`packages list --filter ${filter}`)).toMatchObject({ code: 2, stdout: "" });
    },
  );
});

test("shards are disjoint, cover the selection, and depend on names alone", () => {
  const names = [..."abcdefghijkl"];
  const p = project(packages(Object.fromEntries(names.map((name) => [name, []]))));
  const shards = [1, 2, 3].map((index) => p.ok(`packages list --shard ${index}/3`).lines);
  expect(shards.flat().sort()).toEqual(names);
  expect(shards.map((shard) => shard.join(""))).toEqual(["j", "dei", "abcfghkl"]);
  expect(p.ok("packages list --shard 1/1000").stdout).toBe("");
});

describe("--since", () => {
  const FILES = {
    "MonoRepoConfig.ts": config({ tasks: { x: { command: "true" } } }, 'import "./tools/helper.ts";'),
    "tools/helper.ts": "",
    "configs/db/default.yml": "a: 1",
    "bun.lock": "{}",
    "tsconfig.json": '{ "extends": "./base" }',
    "base.json": "{}",
    ".gitignore": "*.log",
    ...packages({
      a: [],
      b: [],
      uses_a: ["a"],
      uses_b: ["b"],
      tests_a: { envDependencies: { ci: ["a"] } },
      above: ["tests_a"],
      a_b: [],
    }),
    "a/file.txt": "some text that git would follow as a rename",
  };
  const ALL = "a a_b above b tests_a uses_a uses_b";
  const repo = () => {
    const folder = new Folder(FILES).commit();
    folder.git("checkout", "-qb", "work");
    return folder;
  };
  const since = (folder, options) => folder.ok("packages list --since main", options).lines.join(" ");

  test.each([
    [{}, ""],
    [{ "README.md": "", "b/x.log": "" }, ""],
    [{ "b/new é\n.txt": "" }, "b uses_b"],
    [{ "a/file.txt": "x" }, "a tests_a uses_a"],
    [{ "a/file.txt": null, "b/file.txt": FILES["a/file.txt"] }, "a b tests_a uses_a uses_b"],
    [{ b: null }, "uses_b"],
    [{ "MonoRepoConfig.ts": config() }, ALL],
    [{ "tools/helper.ts": "1" }, ALL],
    [{ "bun.lock": null }, ALL],
    [{ "base.json": "{ }" }, ALL],
    [{ "configs/db/test.yml": "" }, ALL],
  ])("%j selects [%s], whether unstaged, staged or committed", (change, names) => {
    const folder = repo().write(change);
    expect(since(folder)).toBe(names);
    folder.git("add", "-A");
    expect(since(folder)).toBe(names);
    expect(since(folder.commit())).toBe(names);
  });

  test("counts from the merge base, and an empty selection is a success", () => {
    const folder = repo();
    folder.git("checkout", "-q", "main");
    folder.write({ "a/later.txt": "" }).commit().git("checkout", "-q", "work");
    expect(folder.ok("tasks run x --since main --json").json).toEqual({ ok: true, results: [] });
  });

  test("follows what a Package.ts imports", () => {
    const folder = new Folder({
      ...FILES,
      "name.ts": 'export default "b"',
      "b/Package.ts": 'import name from "../name.ts"; export default { name };',
    }).commit();
    expect(since(folder.write({ "name.ts": 'export default "b";' }))).toBe("b uses_b");
  });

  test("gives the same answer for a project below the git root", () => {
    const folder = new Folder(
      Object.fromEntries(Object.entries(FILES).map(([path, text]) => [`deep/er/${path}`, text])),
    ).commit();
    folder.write({ "a/outside.txt": "", "deep/er/b/x.txt": "" });
    expect(since(folder, { cwd: "deep/er/a" })).toBe("b uses_b");
  });

  test("finds origin/main from a detached HEAD, and says how to mend a shallow clone", () => {
    const origin = repo().write({ "b/x.txt": "" }).commit();
    const clone = (...flags) => {
      const folder = new Folder();
      folder.git("clone", "-q", ...flags, `file://${origin.root}`, ".");
      folder.git("checkout", "-q", "--detach");
      return folder;
    };
    expect(since(clone())).toBe("b uses_b");
    clone("--depth=1").fails("packages list --since main", 2, ["MRD_GIT", "--unshallow"]);
    clone("--depth=1", "--no-single-branch").fails("packages list --since main", 2, ["merge base", "--unshallow"]);
  });

  test("is an error without git, a repository or the ref, and takes no option for one", () => {
    repo().fails("packages list --since main", 2, ["Install git"], { env: { PATH: "/nowhere" } });
    new Folder(FILES).fails("packages list --since main", 2, ["needs a git repository"]);
    repo().fails("packages list --since mian", 2, ['no ref "mian"']);
    const folder = repo();
    folder.fails("packages list --since=--output=owned", 2, ["is not a git ref"]);
    expect(folder.has("owned")).toBe(false);
  });
});

test("a filter may be a path from the working directory, and several tasks run as one plan", () => {
  const tasks = { one: { command: "echo 1$MRD_PACKAGE" }, two: { command: "echo 2$MRD_PACKAGE", dependsOn: ["one"] } };
  const at = (path) => ({ [`${path}/Package.ts`]: `export default { name: "${path.split("/").at(-1)}" };` });
  const p = project({
    "MonoRepoConfig.ts": `export default ${JSON.stringify({ tasks })};`,
    ...at("apps/a"),
    ...at("apps/a/inner"),
    ...at("apps/b"),
    ...at("libs/c"),
    "apps/a/deep/x": "",
  });
  const list = (filters, cwd) => p.ok(`packages list ${filters}`, { cwd }).lines.join(" ");
  expect([
    list("--filter .", "apps/a/deep"),
    list("--filter ./apps"),
    list("--filter ../b --filter c", "apps/a"),
    list("--filter ./*/{b,c}"),
  ]).toEqual(["a", "a b inner", "b c", "b c"]);
  p.fails("packages list --filter .", 2, ["is not inside a package"]);
  p.fails("packages list --filter ./nowhere", 2, ["no package at or below ./nowhere"]);
  expect(p.ok("tasks run two one two --filter . -- x", { cwd: "apps/b" }).lines).toEqual(["1b x", "2b x"]);
  p.fails("tasks run one c", 2, ["--filter c"]);
});
