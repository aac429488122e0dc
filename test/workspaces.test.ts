import { describe, expect, test } from "bun:test";
import { manifests, workspace } from "./rig/managers.ts";
import { config, Folder, manifest, packages, project } from "./rig/project.ts";

const PNPM = { "pnpm-workspace.yaml": "packages: [p/*]\ncatalog: { a: 'workspace:*' }\n" };
const turbo = (json) => ({ "turbo.json": JSON.stringify(json, null, 2) });
const statuses = (p, task, env) => Object.values(p.ok(`tasks run ${task} --json`, { env }).statuses).join(" ");

describe("a dependency links", () => {
  test.each([
    ["npm", {}, { a: "^1.0.0" }, true],
    ["npm", {}, { a: "^2.0.0" }, false],
    ["npm", {}, { a: "latest" }, false],
    ["npm", {}, { a: "github:x/a" }, false],
    ["npm", {}, { other: "file:../a" }, true],
    ["npm", {}, { other: "npm:a@1" }, false],
    ["pnpm", PNPM, { a: "^1.0.0" }, false],
    ["pnpm", { ...PNPM, ".npmrc": "link-workspace-packages = true" }, { a: "^1.0.0" }, true],
    ["pnpm", PNPM, { a: "workspace:~" }, true],
    ["pnpm", PNPM, { other: "workspace:a@^1" }, true],
    ["pnpm", PNPM, { other: "workspace:../a" }, true],
    ["pnpm", PNPM, { other: "link:../a" }, true],
    ["pnpm", PNPM, { a: "catalog:" }, true],
    ["Yarn", { ".yarnrc.yml": "" }, { a: "npm:^1.0.0" }, true],
    ["Yarn", { ".yarnrc.yml": "" }, { a: "workspace:p/a" }, true],
    ["Yarn", { ".yarnrc.yml": "enableTransparentWorkspaces: false" }, { a: "^1.0.0" }, false],
  ])("under %s %j with %j: %p", (_, files, dependencies, isLinked) => {
    const p = workspace({ a: {}, b: { dependencies } }, files);
    expect(p.ok("packages deps b").lines).toEqual(isLinked ? ["a", "b"] : ["b"]);
  });
});

test("globs take negations, braces and Yarn's object form, from any folder", () => {
  const dirs = [
    "apps/web",
    "libs/x/deep",
    "libs/old",
    "libs/x/test/fixture",
    "libs/.hidden",
    "libs/x/node_modules/dep",
    "other/one",
  ];
  const p = new Folder(
    manifests(Object.fromEntries(dirs.map((dir) => [dir, { name: `@s/${dir.split("/").at(-1)}` }]))),
  );
  p.write(
    manifests({
      ".": { workspaces: { packages: ["./{apps,libs}/**/", "!libs/old", "!**/test/**"] } },
      "apps/web/dist": { type: "module" },
    }),
  );
  expect(p.ok("packages list", { cwd: "libs/x/deep" }).lines).toEqual(["@s/deep", "@s/web"]);
  expect([p.ok("packages list --filter @s/*").lines.length, p.ok("packages list --filter *web").lines]).toEqual([
    2,
    ["@s/web"],
  ]);
  p.fails("packages list --filter web", 2, ['Did you mean "@s/web"']);
});

test.each([
  [{ "p/a/package.json": '{\n  "name": "a",\n  "x": 1,,\n}' }, ["MRD_INVALID_PACKAGE", "p/a/package.json:3"]],
  [
    { "p/a/package.json": '{ "name": "a",\n"dependencies": { "x": 1 } }' },
    ["MRD_INVALID_PACKAGE", "p/a/package.json:2"],
  ],
  [manifests({ "p/c": { name: "a" } }), ["MRD_DUPLICATE_PACKAGE", "p/c/package.json:2", "p/a/package.json"]],
  [manifests({ "p/a": { name: "a", dependencies: { b: "*" } } }), ["MRD_DEPENDENCY_CYCLE", "package.json:"]],
  [{ "turbo.json": '{\n"tasks": { "build": { "outputs": "dist" } } }' }, ["MRD_INVALID_PROJECT", "turbo.json:2"]],
  [{ "pnpm-workspace.yaml": "packages:\n  - [a\nx: 1" }, ["MRD_INVALID_PROJECT", "pnpm-workspace.yaml:"]],
])("a mistake is shown at its line: %j", (files, parts) => {
  workspace({ a: {}, b: { dependencies: { a: "*" }, scripts: { build: ":" } } }, files).fails(
    "tasks run build",
    2,
    parts,
  );
});

test("a dev dependency counts for tasks, selection and keys, may lead back, and is loaded only in tests", () => {
  const scripts = { build: "echo $npm_package_name" };
  const table = {
    app: { scripts, dependencies: { lib: "*" } },
    lib: { scripts, devDependencies: { tool: "*" } },
    tool: { scripts, dependencies: { lib: "*" } },
  };
  const p = workspace(table, turbo({ tasks: { build: { dependsOn: ["^build"] } } })).commit();
  expect(p.ok("tasks run build --filter tool").lines).toEqual(["lib", "tool"]);
  expect([p.ok("packages deps lib").lines, p.ok("packages deps lib --env test").lines]).toEqual([
    ["lib"],
    ["tool", "lib"],
  ]);
  expect([
    p.ok("packages why app tool").stdout,
    p.ok("packages list --filter app --with-dependencies").lines.length,
  ]).toEqual(["app -> lib -> tool\n", 3]);
  statuses(p, "build");
  expect([statuses(p, "build"), statuses(p.write({ "p/tool/x": "" }), "build")]).toEqual([
    "cached cached cached",
    "passed passed passed",
  ]);
  expect(p.ok("packages list --since main").lines).toEqual(["app", "lib", "tool"]);
});

test("the root's dependencies count for every package, and a removed workspace for its users", () => {
  const table = { a: { scripts: { t: ":" }, dependencies: { gone: "*" } }, conf: {}, gone: {}, z: {} };
  const p = workspace(table, turbo({ tasks: { t: {} } }), { devDependencies: { conf: "*" } }).commit();
  expect(p.write({ "p/gone": null }).ok("packages list --since main").lines).toEqual(["a"]);
  statuses(p, "t");
  expect([statuses(p.write({ "p/conf/x": "" }), "t"), p.ok("packages list --since main").lines]).toEqual([
    "passed",
    ["a", "conf", "z"],
  ]);
});

test("a script that nothing configures waits for its dependencies', and is not cached", () => {
  const table = {
    a: { scripts: { t: "echo a" }, dependencies: { b: "*" } },
    b: { dependencies: { c: "*" } },
    c: { scripts: { t: "sleep 0.1; echo c" } },
  };
  const p = workspace(table, {}, { scripts: { t: "echo root" } });
  for (const _ of [1, 2]) expect(p.ok("tasks run t --filter a").lines).toEqual(["c", "a"]);
  expect([
    p.ok("tasks run //#t").lines,
    p.ok("tasks run c#t").lines,
    p.ok("tasks list").lines.map((line) => line.split(" ")[0]),
  ]).toEqual([["root"], ["c"], ["//#t", "t"]]);
});

test("a failing pre script stops the script", () => {
  const p = workspace({ a: { scripts: { pret: "exit 3", t: "touch ran" } } });
  expect([p.mrd("tasks run t").code, p.has("p/a/ran")]).toEqual([3, false]);
});

test("MonoRepoConfig.ts and Package.ts configure scripts, and a task really named a#b wins", () => {
  const tasks = { t: { cache: true, dependsOn: ["b#x", "a#x"] }, "a#x": { command: "echo really", on: "project" } };
  const p = workspace(
    { a: { scripts: { t: "echo $WORD", x: "echo no" } }, b: { scripts: { x: "echo x" } } },
    {
      "MonoRepoConfig.ts": config({ workspaces: true, tasks }),
      "p/a/Package.ts": manifest({ tags: ["app"], tasks: { t: { env: { WORD: "own" } } } }),
      ...packages({ plain: ["a"] }),
    },
  );
  expect(p.ok("tasks run t --filter tag=app").lines.sort()).toEqual(["own", "really", "x"]);
  expect([p.ok("tasks run t --filter a --json").statuses["a:t"], p.ok("packages deps plain").lines]).toEqual([
    "cached",
    ["a", "plain"],
  ]);
  expect(
    p.write({ "MonoRepoConfig.ts": config(), plain: null, "p/a/Package.ts": null }).ok("packages list").lines,
  ).toEqual([]);
});

describe("turbo.json", () => {
  const show = {
    scripts: { t: "echo $API_URL,$API_KEY,$SECRET,$TOKEN,$VITE_X,$REGION" },
    devDependencies: { vite: "7" },
  };
  const settings = {
    globalEnv: ["REGION"],
    globalPassThroughEnv: ["TOKEN"],
    tasks: { t: { env: ["API_*", "!API_KEY"] } },
  };
  const env = { API_URL: "u", API_KEY: "k", SECRET: "s", TOKEN: "t", VITE_X: "v", REGION: "r" };

  test.each([false, true])("hides undeclared variables, and keys a framework's (adopted: %p)", (isAdopted) => {
    const p = workspace({ a: show }, turbo(settings));
    if (isAdopted) p.ok("adopt");
    if (isAdopted) p.write({ "turbo.json": null }).ok("typecheck");
    expect(p.ok("tasks run t", { env }).stdout).toBe("u,,,t,v,r\n");
    const after = (name) => statuses(p, "t", { ...env, [name]: "other" });
    expect(Object.keys(env).map(after)).toEqual(["passed", "cached", "cached", "cached", "passed", "passed"]);
  });

  test("hides none with envMode loose", () => {
    expect(workspace({ a: show }, turbo({ ...settings, envMode: "loose" })).ok("tasks run t", { env }).stdout).toBe(
      "u,k,s,t,v,r\n",
    );
  });

  test("gives inputs and outputs", () => {
    const t = {
      inputs: ["$TURBO_DEFAULT$", "!*.md", ".env*", "$TURBO_ROOT$/shared.txt"],
      outputs: ["dist/**", "!dist/cache/**"],
    };
    const scripts = { t: "mkdir -p dist/cache; touch dist/out dist/cache/x" };
    const p = workspace(
      { a: { scripts } },
      {
        "turbo.jsonc": `// note\n${JSON.stringify({ globalDependencies: ["*.env"], tasks: { t } })}`,
        ".gitignore": "dist\n.env*",
      },
    );
    statuses(p, "t");
    const paths = ["p/a/README.md", "other.txt", "p/a/.env.local", "shared.txt", "all.env", "p/a/x.ts"];
    expect(paths.map((path) => statuses(p.write({ [path]: "1" }), "t"))).toEqual([
      "cached",
      "cached",
      "passed",
      "passed",
      "passed",
      "passed",
    ]);
    expect([statuses(p.write({ "p/a/dist": null }), "t"), p.has("p/a/dist/out"), p.has("p/a/dist/cache")]).toEqual([
      "cached",
      true,
      false,
    ]);
  });

  test.each([
    [{ tasks: { t: { tags: ["ci"] } } }, "tags", "cached"],
    [{ tasks: { t: { newKey: 1 } } }, "newKey", "passed"],
    [{ newRootKey: 1, tasks: { t: {} } }, "newRootKey", "passed"],
    [{ tasks: { t: { outputs: ["../../../dist/**"] } } }, "../../../dist", "passed"],
  ])("warns once of what it cannot honour in %j", (json, key, second) => {
    const p = workspace({ a: { scripts: { t: ":" } }, b: { scripts: { t: ":" } } }, turbo(json));
    expect(p.ok("tasks run t").stderr.match(/^warning.*/gm)).toEqual([expect.stringContaining(key)]);
    expect([statuses(p, "t"), p.ok("adopt --dry-run --json").json.leftOut.length, p.has("MonoRepoConfig.ts")]).toEqual([
      `${second} ${second}`,
      1,
      false,
    ]);
  });

  test.each(["init orders --create", "new project", "new package orders"])("is kept by mrd %s", (command) => {
    const p = workspace({ a: { scripts: { t: ":" } } }, turbo({ tasks: { t: {} } }));
    p.ok(command);
    statuses(p.write({ "turbo.json": null }), "t");
    expect([statuses(p, "t"), p.has("tsconfig.json")]).toEqual(["cached", false]);
    p.fails("adopt", 2, ["MRD_ALREADY_EXISTS"]);
  });
});

test("a lockfile that cannot be understood counts for every package, with one line", () => {
  const p = workspace({ a: {}, b: {} }, { ...PNPM, "pnpm-lock.yaml": "lockfileVersion: '6.0'\n" }).commit();
  const { lines, stderr } = p
    .write({ "pnpm-lock.yaml": "lockfileVersion: '6.0'\nx: 1\n" })
    .ok("packages list --since main");
  expect([lines, stderr]).toEqual([["a", "b"], expect.stringMatching(/^warning pnpm-lock.yaml .* every package.*\n$/)]);
});

test("prune copies a file that may hold a token only if git tracks it", () => {
  const p = workspace({ a: {} }, { ".yarnrc.yml": "" }).commit().write({ ".npmrc": "token", "p/a/.npmrc": "token" });
  expect(p.ok("packages prune a --out out").stderr).toMatch(/\.npmrc is left out[\s\S]*p\/a\/\.npmrc is left out/);
  expect(["out/.yarnrc.yml", "out/.npmrc", "out/p/a/.npmrc"].map((path) => p.has(path))).toEqual([true, false, false]);
});

test("one workspace autoloads, with an entrypoint without the scope and an index.ts that is no constant", () => {
  const p = workspace(
    { orders: { name: "@shop/orders" }, web: { dependencies: { "@shop/orders": "*" } } },
    {
      "p/orders/Package.ts": manifest({ packageDirname: "src" }),
      "p/orders/src/index.ts": "export const a = 1, b = 2;",
      "p/orders/src/orders.ts": 'console.log("started");',
      "p/orders/src/orders/total.ts": "export const Total = 42;",
      "p/web/src/1-main.ts": 'console.log(Orders.Total, typeof Reflect.get(globalThis, "Index"));',
    },
  );
  expect(p.ok("run p/web/src/1-main.ts").lines).toEqual(["started", "42 undefined"]);
  expect(p.ok("check --load --json").json.problems).toEqual([]);
  p.ok("typecheck");
});

describe("check", () => {
  const problems = (json, files) =>
    workspace({ a: json, b: { name: "@s/b", bin: { tool: "x.js" } } }, files)
      .mrd("check --json")
      .json.problems.map(({ code }) => code);
  const dev = { devDependencies: { "@s/b": "*" } };

  test.each([
    [{ dependencies: { "@s/b": "*" } }, { "p/a/src/x.ts": 'import "@s/b/sub";' }],
    [dev, { "p/a/src/x.test.ts": 'import "@s/b";' }],
    [dev, { "p/a/src/x.ts": 'import type { T } from "@s/b";' }],
    [dev, { "p/a/eslint.config.js": 'import "@s/b";' }],
    [dev, { "p/a/tsconfig.json": '{ "extends": "@s/b/base.json" }' }],
    [dev, { "p/a/tsconfig.json": '{ "extends": "@s/b/base.json" }', "p/a/x.ts": 'import "react";' }],
    [{ dependencies: { "@s/b": "*" } }, { "p/a/flow.js": 'import "@s/b"; opaque type A = 1;' }],
    [dev, { "p/a/src/x.css": '@import "@s/b/theme";' }],
    [{ ...dev, prettier: "@s/b" }, {}],
    [{ ...dev, scripts: { build: "tool --all" } }, {}],
    [{ ...dev, peerDependencies: { "@s/b": "*" } }, { "p/a/src/x.ts": 'import "@s/b";' }],
    [{ dependencies: { "@s/b": "^9.0.0" } }, { "p/a/src/x.ts": 'import "@s/b";' }],
  ])("accepts %j with %j", (json, files) => {
    expect(problems(json, files)).toEqual([]);
  });

  test("reports an unused dependency, and a dev dependency in shipped code", () => {
    expect([problems(dev, {}), problems(dev, { "p/a/src/x.ts": 'import "@s/b";' })]).toEqual([
      ["MRD_UNUSED_DEPENDENCY"],
      ["MRD_UNDECLARED_DEPENDENCY"],
    ]);
  });

  test("--fix edits package.json, and keeps its formatting", () => {
    const text = (dependencies, devDependencies) =>
      `{\r\n\t"name": "a",\r\n\t"files": ["dist",  "src"],\r\n\t"dependencies": {\r\n${dependencies}\t\t"zod": "4"\r\n\t},\r\n\t"devDependencies": {\r\n${devDependencies}\t\t"x": "1"\r\n\t}\r\n}`;
    const p = workspace(
      { b: {}, c: {} },
      {
        ...PNPM,
        "p/a/package.json": text("", '\t\t"b": "workspace:^",\r\n'),
        "p/a/x.ts": 'import "b";',
        "p/a/x.test.ts": 'import "c";',
      },
    );
    p.ok("check --fix");
    expect(p.read("p/a/package.json")).toBe(text('\t\t"b": "workspace:^",\r\n', '\t\t"c": "workspace:^",\r\n'));
  });
});

test("a segment of a glob that starts with a dot finds hidden folders, and no other does", () => {
  const dirs = ["demo/.test/a", "demo/.test/.b", "demo/open/c", "libs/.old/d", "libs/x/.e/f"];
  const p = new Folder({
    "package.json": JSON.stringify({ workspaces: ["demo/.*/*", "libs/**/.e/*"] }),
    ...Object.fromEntries(dirs.map((dir) => [`${dir}/package.json`, JSON.stringify({ name: dir.at(-1) })])),
  });
  expect(p.ok("ls").lines).toEqual(["a", "f"]);
});

test("pnpm links an npm: alias without a version, where it links plain ranges", () => {
  const p = new Folder({
    "pnpm-workspace.yaml": "packages: [a, b]\nlinkWorkspacePackages: true",
    "a/package.json": JSON.stringify({ name: "a", dependencies: { other: "npm:@shop/b" } }),
    "b/package.json": JSON.stringify({ name: "@shop/b", version: "1.0.0" }),
  });
  expect(p.ok("ls -F a^...").lines).toEqual(["@shop/b"]);
});

test("a Package.ts without a name, in a project that reads no workspaces, is told of that key", () => {
  const p = project({
    "MonoRepoConfig.ts": "export default {};",
    "package.json": '{ "workspaces": ["a"] }',
    "a/package.json": '{ "name": "a" }',
    "a/Package.ts": "export default {};",
  });
  expect(p.mrd("ls").stderr).toMatch(/"name" is missing.*set workspaces: true/s);
  expect(p.write({ "MonoRepoConfig.ts": "export default { workspaces: true };" }).ok("ls").stdout).toBe("a\n");
});
