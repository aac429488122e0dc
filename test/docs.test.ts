import { expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { GLOBAL_FLAGS } from "../cli/src/arguments/global-flags.ts";
import { parse } from "../cli/src/arguments/parse.ts";
import { context } from "../cli/src/library/context.ts";
import { CORE_HOOKS } from "../core/src/plugins/core-hooks.ts";
import { RUN_FLAGS } from "../plugins/tasks/src/index.ts";
import * as kit from "../sdk/src/index.ts";
import { expectPageToHold } from "./rig/manual.ts";
import { example, Folder } from "./rig/project.ts";
import { ENV, REPO } from "./rig/sandbox.ts";

const read = (path) => readFileSync(resolve(REPO, path), "utf8");
const find = (glob) => [...new Bun.Glob(glob).scanSync(REPO)];
const all = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);
const flagsIn = (text) => all(text, /`--([\w-]+)/g);
const { plugins } = context;

test.each([
  "README.md",
  ...["getting-started", "adopting", "loader", "tasks", "cache", "workspaces"].map((name) => `docs/${name}.md`),
])("%s prints what it shows", (page) => expectPageToHold(page, new Folder()));

test("docs/errors.md prints what it shows", () => expectPageToHold("docs/errors.md", example()));

test("the README's two ways to try mrd on existing code work", () => {
  const [, inWorkspace, inApplication] = all(read("README.md"), /```sh\n([\s\S]*?)```/g);
  const workspace = new Folder({
    "package.json": JSON.stringify({ workspaces: ["a"] }),
    "a/package.json": JSON.stringify({ name: "a", scripts: { build: "echo built", test: "echo tested" } }),
  });
  expect(workspace.commit().write({ "a/new.ts": "" }).sh(`set -e\n${inWorkspace}`)).toMatchObject({
    code: 0,
    lines: ["built", "built", "tested"],
  });
  const application = new Folder({
    "src/orders/cart.ts": "export class Cart {}\n",
    "src/main.ts": 'import { Cart } from "./orders/cart";\n\nconsole.log(Cart.name);\n',
  });
  expect(application.commit().sh(`set -e\n${inApplication}`).code).toBe(0);
  expect(application.read("src/main.ts")).toContain("Orders.Cart.name");
  expect(application.ok("run src/main.ts").stdout).toBe("Cart\n");
});

test("every mrd command in the manual's shell blocks is one that mrd accepts", () => {
  const blocks = ["README.md", ...find("docs/*.md")].flatMap((page) => all(read(page), /```sh\n([\s\S]*?)```/g));
  const commands = blocks
    .flatMap((block) => all(block, /^mrd ([^#>\n]*)/gm))
    .filter((words) => !/^audit|--help/.test(words));
  expect(commands.length).toBeGreaterThan(40);
  expect(commands.filter((words) => parse(words.trim().split(/ +/), plugins).error)).toEqual([]);
});

test("the plugin tutorial leads to a tested plugin that is installed from a tarball", () => {
  const [tutorial] = read("docs/plugins.md").split("## The plugin object");
  const home = new Folder();
  const env = { PATH: `${ENV.PATH}:${process.env.PATH}`, npm_config_update_notifier: "false" };
  // A block that follows a path in backticks is that file, and a block of shell commands must succeed.
  for (const [, path, language, text] of tutorial.matchAll(/(?:`([\w./]+)`[^`\n]*:\n\n)?```(\w+)\n([\s\S]*?)```/g)) {
    if (language !== "sh") home.write({ [path]: text });
    else expect(home.sh(`set -e\n${text}`, { env })).toMatchObject({ code: 0 });
  }
  expect(home.mrd("audit", { cwd: "shop" })).toMatchObject({ stdout: "orders\n", code: 1 });
  expect(home.ok("test --json", { cwd: "audit" }).statuses).toEqual({ "audit:test": "passed" });
  home.write({ "shop/wrong.ts": 'import { definePackage } from "mrd";\ndefinePackage({ name: "x", owner: 1 });' });
  expect(home.mrd("typecheck --json", { cwd: "shop" }).json.problems).toMatchObject([
    { file: "wrong.ts", code: "TS2322" },
  ]);
});

test("the kit's page names every value of the kit, and no other", () => {
  const rows = all(read("docs/plugin-kit.md"), /^\| (`.*?) \|/gm);
  expect(rows.flatMap((row) => all(row, /`(\w+)/g)).sort()).toEqual(Object.keys(kit).sort());
});

test("the command reference has every command, argument and flag", () => {
  const page = read("docs/cli.md");
  const [, selection, run] = /_Selection_ stands for (.*)_Run flags_ stand for (.*)/.exec(page);
  const [globals, commands] = page.split("## Commands");
  const documented = [...commands.matchAll(/^\| `(.+?)` \|(.*?)\|/gm)].map(([, usage, flags]) => [
    usage,
    flagsIn(flags.replace("_Selection_", selection).replace("_Run flags_", run)).sort(),
  ]);
  const real = Object.entries(plugins.commands)
    .filter(([, { hidden }]) => !hidden)
    .map(([name, { args = [] }]) => [
      [name, ...args.map((arg) => (arg.optional ? `[${arg.name}]` : `<${arg.name}${arg.multiple ? "…" : ""}>`))].join(
        " ",
      ),
      Object.keys(plugins.flagsOf(name))
        .filter((flag) => !plugins.flagsOf("")[flag])
        .sort(),
    ]);
  expect(Object.fromEntries(documented)).toEqual(Object.fromEntries(real));
  expect([all(globals, /^\| `--([\w-]+)/gm), flagsIn(run)]).toEqual([
    Object.keys({ ...GLOBAL_FLAGS, ...plugins.flagsOf("") }),
    Object.keys(RUN_FLAGS),
  ]);
});

test("the error reference has every code, and no other", () => {
  const sources = ["cli", "core", "sdk", "plugins/*"]
    .flatMap((dir) => find(`${dir}/src/**/*.ts`))
    .filter((file) => !file.endsWith(".test.ts"));
  const variables = ["MRD_CACHE_TIMEOUT", "MRD_EXECUTABLE", "MRD_INSPECTING", "MRD_TRUSTED_PROJECT"];
  const codes = new Set(sources.flatMap((file) => all(read(file), /"(MRD_[A-Z_]+)"/g))).difference(new Set(variables));
  expect(all(read("docs/errors.md"), /^\| `(MRD_\w+)`/gm).sort()).toEqual([...codes].sort());
});

test("every hook and every key of the project file is documented", () => {
  const hooks = [...CORE_HOOKS, ...plugins.all.flatMap((plugin) => plugin.declares ?? [])];
  expect(all(read("docs/plugins.md"), /^\| `(\w+:\w+)`/gm).sort()).toEqual(hooks.sort());
  for (const key of Object.keys(plugins.keys("projectKeys", {})))
    expect(read("docs/projects.md")).toContain(`\`${key}\``);
});

test.each(["README.md", ...find("docs/*.md")])("the links in %s lead somewhere", (page) => {
  const anchorsOf = (file) =>
    all(read(file), /^#+ (.*)/gm).map((title) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = all(read(page), /\]\((?!https?:)(.+?)\)/g).filter((link) => {
    const [path, anchor] = link.split("#");
    const file = path === "" ? resolve(REPO, page) : resolve(REPO, dirname(page), path);
    return !existsSync(file) || (anchor !== undefined && !anchorsOf(file).includes(anchor));
  });
  expect(broken).toEqual([]);
});
