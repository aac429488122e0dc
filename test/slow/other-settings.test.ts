// The settings of package managers and task runners: each is honoured, or named.
import { describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { listedHandling } from "../../plugins/workspaces/src/settings/table.ts";
import { settingsPage } from "../../scripts/settings-page.ts";
import { MANAGERS, toolsFor, workspace } from "../rig/managers.ts";
import { Folder } from "../rig/project.ts";
import { REPO } from "../rig/sandbox.ts";

const json = JSON.stringify;
const IGNORED = { ".gitignore": "dist\nnode_modules\n.yarn\nseen\n" };
const CACHED = {
  ...IGNORED,
  "turbo.json": json({ tasks: { build: { dependsOn: ["^build"], outputs: ["dist/**"] } } }),
};
const pnpmFile = (settings) => ({ "pnpm-workspace.yaml": json({ packages: ["p/*"], ...settings }) });
const building = (command) => ({ scripts: { build: `mkdir -p dist; ${command}` } });
const statusOf = (p, env, label = "a:build") => p.ok("build --json", { env }).statuses[label];

describe("the table", () => {
  const schemaOf = (path) => JSON.parse(readFileSync(`${REPO}/test/node_modules/${path}`, "utf8"));
  const unlisted = (source, names) => names.filter((name) => !listedHandling(source, name));
  const turbo = schemaOf("turbo/schema.json");
  const parts = turbo.definitions ?? turbo.$defs;
  const target = schemaOf("nx/schemas/project-schema.json").properties.targets.additionalProperties;

  test.each([
    ["turbo", { ...turbo.properties, ...parts.GlobalConfig.properties }],
    ["turboTask", parts.Pipeline.properties],
    ["turboFlag", parts.FutureFlags.properties],
    ["nx", schemaOf("nx/schemas/nx-schema.json").properties],
    ["nxTarget", target.properties],
  ])("has each key of the schema for %s", (source, properties) => {
    expect(unlisted(source, Object.keys(properties))).toEqual(source === "nxTarget" ? ["..."] : []);
  });

  test("has each setting that Yarn prints", () => {
    const { lines } = toolsFor(MANAGERS["yarn 4"]).manager(
      new Folder({ "package.json": "{}", "yarn.lock": "" }),
      "config --json",
    );
    expect(lines.length).toBeGreaterThan(90);
    expect(
      unlisted(
        "yarn",
        lines.map((line) => JSON.parse(line).key),
      ),
    ).toEqual([]);
  });

  test("is the manual's page", () => {
    expect(readFileSync(`${REPO}/docs/other-settings.md`, "utf8")).toBe(settingsPage());
  });
});

describe("a script gives what it gives under the real manager", () => {
  const BASH = Bun.which("bash");
  const STAGES = { preshow: "echo pre >> seen", show: "echo main >> seen" };
  const SOURCES = { "p/a/src/a.js": "", "p/a/src/x/y/b.js": "", "p/a/rows": "apple red\n" };
  const yarnrc = (more = "") => ({ ".yarnrc.yml": `nodeLinker: node-modules\n${more}`, "yarn.lock": "" });

  test.each([
    ["npm", "node-options", { ".npmrc": "node-options=--no-warnings\n" }, "echo $NODE_OPTIONS > seen", "--no-warnings"],
    ["npm", "a quoted shell", { ".npmrc": `script-shell="${BASH}"\n` }, "echo $0 > seen", BASH],
    ["npm", "a key of its own", { ".npmrc": "my_mirror=${WORD}/x\n" }, "echo $npm_config_my_mirror > seen", "one/x"],
    ["npm", "ignore-scripts", { ".npmrc": "ignore-scripts=true\n" }, STAGES, "main"],
    [
      "pnpm",
      "nodeOptions",
      pnpmFile({ nodeOptions: "${UNSET:---no-warnings}" }),
      "echo $NODE_OPTIONS > seen",
      "--no-warnings",
    ],
    ["pnpm", "shellEmulator", pnpmFile({ shellEmulator: true }), "echo src/**/*.js > seen", "src/a.js src/x/y/b.js"],
    [
      "pnpm",
      "an .npmrc that it no longer reads",
      { ...pnpmFile(), ".npmrc": "enable-pre-post-scripts=false" },
      STAGES,
      "pre\nmain",
    ],
    ["yarn 1", "script-shell", { ".yarnrc": `script-shell "${BASH}"\n` }, "echo $0 > seen", BASH],
    ["yarn 1", "ignore-scripts", { ".yarnrc": "ignore-scripts true\n" }, STAGES, "pre\nmain"],
    ["yarn 1", "env", { ".yarnrc": 'env:\n  COLOUR "red"\n' }, "echo $COLOUR > seen", "red"],
    ["yarn 4", ".env.yarn", { ...yarnrc(), ".env.yarn": "API=${WORD}-file\n" }, "echo $API > seen", "one-file"],
    [
      "yarn 4",
      "other env files",
      { ...yarnrc("injectEnvironmentFiles: [vars, 'more?']"), vars: "API=2" },
      "echo $API > seen",
      "2",
    ],
    [
      "yarn 4",
      "&",
      { ...yarnrc(), "p/a/late": "sleep 2.5; echo late >> seen" },
      "sh late & echo early > seen",
      "early\nlate",
    ],
    ["yarn 4", "a quoted $1", yarnrc(), "awk '{ print $1 > \"seen\" }'", "apple", "rows"],
    ["bun", "[run]", { "bunfig.toml": "[run]\nbun = true\n" }, "node -p 'typeof Bun' > seen", "object"],
  ])("%s with %s", (...row) => {
    const [name, , files, show, expected, args = ""] = row;
    const { run, manager } = toolsFor(MANAGERS[name]);
    const scripts = typeof show === "string" ? { show } : show;
    const root = { name: "root", private: true, packageManager: MANAGERS[name].name };
    const p = workspace({ a: { scripts } }, { ...SOURCES, ...files }, root);
    const options = { cwd: "p/a", env: { WORD: "one" } };
    if (name === "yarn 4") manager(p, "install", options);
    // Yarn looks for .env.yarn, and Bun for bunfig.toml, where it starts.
    if (name === "yarn 4") manager(p, `workspace a run show ${args}`, { env: options.env });
    else if (name === "bun") manager(p, "run --filter a show");
    else manager(p, `run show ${args}`, options);
    expect(p.read("p/a/seen")).toBe(`${expected}\n`);
    run(p.write({ "p/a/seen": null }), `mrd run show -- ${args}`, options);
    expect(p.read("p/a/seen")).toBe(`${expected}\n`);
  });
});

describe("a package manager's setting", () => {
  test("counts for the key, and a registry's does not", () => {
    const p = workspace({ a: building(":") }, { ...CACHED, ".npmrc": "node-options=--a\n" }).commit();
    p.ok("build");
    expect(statusOf(p.write({ ".npmrc": "node-options=--a\nregistry=http://127.0.0.1\n//x/:_authToken=1" }))).toBe(
      "cached",
    );
    expect(statusOf(p.write({ ".npmrc": "node-options=--b\n" }))).toBe("passed");
  });

  test("that needs the manager is named if that is missing, and nothing is cached", () => {
    const p = workspace({ a: building(":") }, { ...CACHED, ...pnpmFile({ shellEmulator: true }) }).commit();
    expect(p.ok("build").stderr).toContain("pnpm-workspace.yaml: shellEmulator needs pnpm");
    expect(statusOf(p)).toBe("passed");
  });

  test("that is not honoured is named once, unless it is off", () => {
    const p = workspace({ a: building(":"), b: building(":") }, pnpmFile({ verifyDepsBeforeRun: "install" }));
    expect(p.ok("build").stderr.match(/verifyDepsBeforeRun/g)).toHaveLength(1);
    expect(p.write(pnpmFile({ verifyDepsBeforeRun: false })).ok("build").stderr).not.toContain("warning");
  });

  test("a build from pnpm's injected copy is fresh with syncing, and uncached without", () => {
    const { run, manager } = toolsFor(MANAGERS.pnpm);
    const injected = { injectWorkspacePackages: true, dedupeInjectedDeps: false };
    const table = {
      lib: { files: ["dist"], scripts: { build: "rm -rf dist; mkdir dist; cp word dist" } },
      a: { ...building("cp node_modules/lib/dist/word dist"), dependencies: { lib: "workspace:*" } },
    };
    const files = {
      ...CACHED,
      ...pnpmFile({ ...injected, syncInjectedDepsAfterScripts: ["build"] }),
      "p/lib/word": "one",
    };
    const p = workspace(table, files);
    manager(p, "install");
    for (const word of ["one", "two", "one"]) {
      run(p.write({ "p/lib/word": word }).commit(), "mrd build");
      expect(p.read("p/a/dist/word")).toBe(word);
    }
    expect(p.write(pnpmFile(injected)).ok("build").stderr).toContain("injected copy of lib");
    expect(statusOf(p)).toBe("passed");
  });

  test.each([
    [{ sharedWorkspaceLockfile: false }, "p/a/pnpm-lock.yaml"],
    [{ gitBranchLockfile: true }, "pnpm-lock.main.yaml"],
  ])("with %j, %s counts", (settings, lockfile) => {
    const narrow = { "turbo.json": json({ tasks: { build: { inputs: ["src/**"] } } }), "p/a/src/x": "" };
    const p = workspace(
      { a: building(":") },
      { ...IGNORED, ...narrow, ...pnpmFile(settings), [lockfile]: "1" },
    ).commit();
    p.ok("build");
    expect(statusOf(p.write({ [lockfile]: "2" }))).toBe("passed");
    expect(p.ok("ls --since HEAD").lines).toEqual(["a"]);
  });

  test("a package.yaml is named", () => {
    const p = workspace({ a: building(":") }, { ...pnpmFile(), "p/b/package.yaml": "name: b" });
    expect(p.ok("build").stderr).toContain("p/b/package.yaml");
  });

  test("under pnpm, workspaces with one name are called after their paths, and a range picks one", () => {
    const table = {
      a: { name: "x" },
      b: { name: "x", version: "2.0.0" },
      c: { dependencies: { x: "workspace:^1.0.0" } },
    };
    const p = workspace(table, pnpmFile());
    expect(p.ok("ls").lines).toEqual(["c", "p-a", "p-b"]);
    expect(p.ok("ls -F c...").lines).toEqual(["c", "p-a"]);
  });
});

describe("under turbo.json", () => {
  const showing = (words, more = {}) =>
    workspace({ a: { ...building(`echo ${words} > dist/out`), ...more } }, CACHED).commit();

  test("the variables of GitHub and Vercel pass, and no other", () => {
    const p = showing("$GITHUB_SHA,$VERCEL_URL,$OTHER");
    p.ok("build", { env: { GITHUB_SHA: "1", VERCEL_URL: "2", OTHER: "3" } });
    expect(p.read("p/a/dist/out")).toBe("1,2,\n");
  });

  test("TURBO_ENV_MODE=loose passes all, and shares no result with strict mode", () => {
    const p = showing("$OTHER");
    p.ok("build", { env: { OTHER: "3" } });
    p.ok("build", { env: { OTHER: "3", TURBO_ENV_MODE: "loose" } });
    expect(p.read("p/a/dist/out")).toBe("3\n");
    p.fails("build", 2, ["TURBO_ENV_MODE", "loose or strict"], { env: { TURBO_ENV_MODE: "lose" } });
  });

  test("the host's own public variables are not in a framework's key", () => {
    const p = showing("", { dependencies: { next: "*" } });
    const host = { TURBO_CI_VENDOR_ENV_KEY: "NEXT_PUBLIC_VERCEL_" };
    statusOf(p, { ...host, NEXT_PUBLIC_VERCEL_SHA: "1" });
    expect(statusOf(p, { ...host, NEXT_PUBLIC_VERCEL_SHA: "2" })).toBe("cached");
    expect(statusOf(p, { ...host, NEXT_PUBLIC_TITLE: "2" })).toBe("passed");
  });

  test.each([
    [{ TURBO_RUN_SUMMARY: "true" }, "cached"],
    [{ TURBO_ROOT_TURBO_JSON: "other.json" }, "passed"],
  ])("%j is named, and a second run is %s", (env, status) => {
    const p = showing("");
    expect(p.ok("build", { env }).stderr).toContain(`does not honour the variable ${Object.keys(env)[0]}`);
    expect(statusOf(p, env)).toBe(status);
  });

  test.each([{ TURBO_FORCE: "true" }, { TURBO_CACHE: "local:w,remote:r" }])("%j runs a stored task", (env) => {
    const p = showing("");
    p.ok("build");
    expect(statusOf(p, env)).toBe("passed");
  });

  test("its metrics leave the cache on, and a workspace's tags select", () => {
    const root = {
      futureFlags: { experimentalObservability: true },
      experimentalObservability: {},
      tasks: { build: {} },
    };
    const p = showing("").write({
      "turbo.json": json(root),
      "p/a/turbo.json": json({ extends: ["//"], tags: ["web"] }),
    });
    expect(p.ok("build -F tag=web").stderr).not.toContain("warning");
    expect(statusOf(p)).toBe("cached");
  });
});

describe("under nx.json", () => {
  const nx = (settings) => ({ ...IGNORED, "nx.json": json(settings) });
  const cachedBuild = (keys) => ({ targetDefaults: { build: { cache: true, dependsOn: ["^build"], ...keys } } });

  test("a script gets Nx's variables", () => {
    const show = "echo $NX_WORKSPACE_ROOT $NX_TASK_TARGET_PROJECT $NX_TASK_TARGET_TARGET";
    const p = workspace({ a: { scripts: { show }, nx: { name: "first" } } }, nx({}));
    expect(p.ok("show").lines).toEqual([`${p.root} first show`]);
  });

  test.each([
    [{ parallel: 1 }, {}],
    [{ parallel: 8 }, { NX_PARALLEL: "1" }],
  ])("%j and %j run one script at a time", (settings, env) => {
    const alone = { scripts: { migrate: "mkdir ../lock && sleep 0.3 && rm -r ../lock" } };
    expect(workspace({ a: alone, b: alone }, nx(settings)).mrd("migrate", { env }).code).toBe(0);
  });

  test("tags select, from both files", () => {
    const p = workspace(
      { a: { nx: { tags: ["web"] } }, b: {}, c: {} },
      { ...nx({}), "p/b/project.json": json({ tags: ["web"] }) },
    );
    expect(p.ok("ls -F tag=web").lines).toEqual(["a", "b"]);
  });

  test("an external dependency counts, whoever installs it", () => {
    const lock = (version) => ({
      "package-lock.json": json({
        lockfileVersion: 3,
        packages: { "": {}, "p/a": {}, "p/b": { dependencies: { ms: "*" } }, "node_modules/ms": { version } },
      }),
    });
    const settings = nx(cachedBuild({ inputs: ["default", { externalDependencies: ["ms"] }] }));
    const p = workspace({ a: building(":"), b: { dependencies: { ms: "*" } } }, { ...settings, ...lock("1") }).commit();
    p.ok("build");
    expect(statusOf(p.write(lock("2")))).toBe("passed");
  });

  test.each([
    ["./builds.js", "passed"],
    ["@nx/eslint/plugin", "cached"],
  ])("with the plugin %s, a build over a dependency without that script is %s the second time", (plugin, status) => {
    const table = { lib: {}, a: { ...building(":"), dependencies: { lib: "*" } } };
    const p = workspace(table, nx({ plugins: [plugin], ...cachedBuild({}) })).commit();
    p.ok("build");
    expect(statusOf(p)).toBe(status);
  });
});
