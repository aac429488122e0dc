import { expect, test } from "bun:test";
import { context } from "../cli/src/library/context.ts";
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

test("a replacement that knows nothing of services leaves the bundled plugin's services in place", () => {
  const p = withPlugin(
    'name: "configs", version: "9.0.0", library: { configs: () => ({ x: 1 }) }, commands: { "configs list": { run: () => ({ text: "mine" }) } }',
  );
  expect(p.ok("configs list").stdout).toBe("mine\n");
  expect(p.eval("a", "configs.x")).toBe(1);
  expect(p.ok("plugins").lines.filter((line) => line.startsWith("configs"))).toEqual(["configs 9.0.0"]);
  expect(p.ok("new config mail").lines).toEqual(["configs/mail/default.yml"]);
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

test.each(["0.1.0", "^0.1.0", "^0.2.0"])("a plugin for the core %s is served", (range) => {
  expect(withPlugin(`core: "${range}"`).ok("plugins --json").json.at(-1)).toEqual({
    name: "audit",
    version: "1.0.0",
    source: "project",
  });
});

test("each key and service of the bundled plugins has a type", () => {
  const { plugins } = context;
  const names = {
    ProjectConfig: Object.keys(plugins.keys("projectKeys", {})),
    PackageConfig: Object.keys(plugins.keys("packageKeys", {})),
    Services: plugins.all.flatMap(({ provides = {} }) => Object.keys(provides)),
  };
  const lines = Object.entries(names).map(
    ([type, keys]) => `export const of${type}: (keyof import("mrd").${type})[] = ${JSON.stringify(keys)};`,
  );
  expect(names.ProjectConfig).toContain("trace");
  expect(project({ "names.ts": lines.join("\n") }).mrd("typecheck --json").json.problems).toEqual([]);
});

test("one plugin uses another's service, with types from the kit", () => {
  const source = (range) => `import { defineProject } from "mrd";
    import { definePlugin, plural } from "mrd/plugin";
    declare module "mrd" { interface Services { counter: { count(): number } } }
    const counter = definePlugin({ name: "counter", version: "3.0.0",
      provides: { counter: { version: "1.2.0", create: ({ packages }) => ({ count: () => packages.all().length }) } } });
    const report = definePlugin({ name: "report", version: "1.0.0", requires: { ${range} },
      commands: { report: { description: "Count", run: ({ services }) => ({ text: plural(services.counter.count(), "package") }) } } });
    export default defineProject({ plugins: [report, counter] });`;
  const p = project({ "MonoRepoConfig.ts": source('counter: "^1.1.0"'), ...packages({ a: [], b: [] }) });
  expect(p.ok("report").stdout).toBe("2 packages\n");
  p.ok("typecheck");
  p.write({ "MonoRepoConfig.ts": source('counter: "^2.0.0"') }).fails("report", 2, [
    '"report"',
    'plugin "counter" provides version 1.2.0',
  ]);
  p.write({ "MonoRepoConfig.ts": source('countr: "*"') }).fails("report", 2, [
    '"report"',
    "no plugin provides it",
    'Did you mean "counter"',
  ]);
});

test.each(["[].push(run)", "run", '({ output: "text" })', "({ output: [null] })", "true"])(
  "a task:before handler that returns %s skips no task",
  (answer) => {
    const p = withPlugin(
      `hooks: { "task:before": ({ run }) => ${answer} }`,
      {},
      'tasks: { x: { command: "echo ran" } }',
    );
    const { lines, stderr } = p.ok("tasks run x");
    expect(lines).toEqual(["ran", "ran"]);
    expect(stderr.match(/plugin "audit" to the hook "task:before" is ignored/g)).toHaveLength(1);
  },
);

test("false, null and whatever an each handler returns draw no warning", () => {
  const hooks = 'hooks: { "task:before": ({ run }) => (run.pkg.name === "a" ? null : false), "task:after": () => 7 }';
  expect(withPlugin(hooks, {}, 'tasks: { x: { command: "echo ran" } }').ok("tasks run x --quiet")).toMatchObject({
    stdout: "ran\nran\n",
    stderr: "",
  });
});

test.each([
  ["project:inputs", '({ paths: "/" })', "tasks run x", 1],
  ["check:groups", "[{ name: 1 }]", "check", 1],
  ["selection:narrow", "7", "packages list", 1],
  ["types:declare", '({ files: { "../../out.d.ts": "" } })', "types", 0],
])("a wrong answer to %s is not acted on", (hook, answer, command, status) => {
  const p = withPlugin(
    `hooks: { "${hook}": () => ${answer} }`,
    {},
    'tasks: { x: { command: "echo ran", cache: true } }',
  );
  p.fails(command, status, ['plugin "audit"', `hook "${hook}"`]);
  expect(p.has("out.d.ts")).toBe(false);
});

test("an exit code that would wrap round to success is a failure", () => {
  withPlugin("commands: { audit: { run: () => ({ exitCode: 256 }) } }").fails("audit", 1, ["MRD_PLUGIN_FAILED", "256"]);
});
