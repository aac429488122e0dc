import { expect, test } from "bun:test";
import { config, packages, project } from "./rig/project.ts";

const withPlugin = (plugin, files = {}, keys = "") =>
  project({
    "MonoRepoConfig.ts": config(
      `{ plugins: [definePlugin({ name: "audit", version: "1.0.0", ${plugin} })], ${keys} }`,
      'import { definePlugin, schema } from "mrd";',
    ),
    ...packages({ a: ["b"], b: [] }),
    ...files,
  });

test("a plugin adds hooks and commands", () => {
  const p = withPlugin(`core: ">=0.1.0",
    hooks: { "init:after": ({ order }) => console.error(order.map((pkg) => pkg.name).join()) },
    commands: {
      audit: { description: "Count packages", run: ({ packages }) => console.log(packages.all().length) },
      "packages owners": { selection: true, flags: { loud: { type: "boolean" } }, run: ({ selected, flags }) => ({ data: [selected().length, flags.loud] }) },
    }`);
  expect(p.ok("init a").stderr).toBe("b,a\n");
  expect(p.ok("audit").stdout).toBe("2\n");
  expect(p.ok("packages owners --filter a --loud --json").json).toEqual([1, true]);
  expect(p.ok("--help").stdout).toContain("Count packages");
  expect(p.ok("plugins").lines).toContain("audit 1.0.0");
});

test("a plugin owns keys, adds to the library and declares hooks", () => {
  const plugin = `projectKeys: { team: schema.text }, packageKeys: { owner: schema.text }, declares: ["audit:ask"],
    hooks: { "audit:ask": () => 42 },
    library: { audit: ({ project, packages, hooks }) => async () => [project.config.team, packages.get("b").config.owner, await hooks.first("audit:ask", {})] }`;
  const p = withPlugin(
    plugin,
    {
      ...packages({ b: { owner: "ops" } }),
      "a/x.ts": 'import { audit } from "mrd"; console.log(JSON.stringify(await audit()));',
    },
    'team: "shop"',
  );
  expect(p.ok("run a/x.ts").json).toEqual(["shop", "ops", 42]);
  p.write(packages({ b: { owner: 1 } })).fails("packages list", 2, ["b/Package.ts", '"owner" must be']);
});

test("a plugin replaces the bundled one of its name", () => {
  const p = withPlugin(
    'name: "configs", version: "9.0.0", library: { configs: () => ({ x: 1 }) }, commands: { "configs list": { run: () => ({ text: "mine" }) } }',
  );
  expect(p.ok("configs list").stdout).toBe("mine\n");
  expect(p.eval("a", "configs.x")).toBe(1);
  expect(p.ok("plugins").lines.filter((line) => line.startsWith("configs"))).toEqual(["configs 9.0.0"]);
});

test("a plugin adds checks, selection flags and task hooks", () => {
  const p = withPlugin(
    `selectionFlags: { leaf: { type: "boolean" } },
    hooks: {
      "selection:narrow": ({ selection }, { packages }) => (selection.leaf ? packages.all().filter((pkg) => pkg.dependencies.length === 0) : undefined),
      "check:groups": () => [{ name: "owners", run: ({ packages }) => packages.map((pkg) => ({ code: "NO_OWNER", severity: "error", message: pkg.name, file: pkg.manifestFile })) }],
      "task:before": ({ run }) => (run.pkg.name === "b" ? { output: [[1, Buffer.from("replayed\\n")]] } : undefined),
    }`,
    {},
    'tasks: { x: { command: "echo ran" } }',
  );
  expect(p.mrd("check --only owners --leaf --json").json.problems).toMatchObject([
    { code: "NO_OWNER", message: "b", file: "b/Package.ts" },
  ]);
  expect(p.ok("tasks run x --concurrency 1").lines).toEqual(["replayed", "ran"]);
});

test.each([
  [
    'hooks: { "selection:narrow": () => ["a"], "init:after": (_, { packages }) => void packages.filter() }',
    1,
    ["else than packages"],
  ],
  ['core: ">=99.0.0"', 2, ["MRD_INCOMPATIBLE_PLUGIN", ">=99.0.0"]],
  ['hooks: { "init:afetr": () => {} }', 2, ['Did you mean "init:after"']],
  ["commands: { init: { run() {} } }", 2, ["MRD_INVALID_PLUGIN", '"init"']],
  ['hooks: { "init:before": () => { throw new Error("boom") } }', 1, ['plugin "audit"', 'hook "init:before"', "boom"]],
])("a plugin with %s is reported", (plugin, status, parts) => {
  withPlugin(plugin).fails("init a", status, parts);
});
