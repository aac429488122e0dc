import { beforeAll, describe, expect, test } from "bun:test";
import { MANAGERS, manifests, toolsFor } from "../rig/managers.ts";
import { Folder } from "../rig/project.ts";

// Turborepo and the package managers judge what mrd makes of a workspace.
const SHOW =
  'echo "$npm_lifecycle_event|$npm_package_name|$npm_package_version|$INIT_CWD|$(echo $npm_config_user_agent | cut -d/ -f1)|$(which loose-envify >/dev/null && echo bin)" >> shown';
const TURBO = {
  tasks: {
    topo: { dependsOn: ["^topo"] },
    build: { dependsOn: ["^build"], outputs: ["dist/**", "!dist/cache/**"] },
    "@shop/web#build": { dependsOn: ["^build", "docs#lint", "//#generate"] },
    test: { dependsOn: ["build"], inputs: ["$TURBO_DEFAULT$", "$TURBO_ROOT$/shared.txt"] },
    lint: { dependsOn: ["topo"] },
    "//#generate": {},
    "//#lint": { dependsOn: ["generate"] },
  },
};

function shopFor({ name, link }) {
  const globs = ["apps/*", "libs/**", "tools/lint"];
  const isPnpm = name.startsWith("pnpm");
  const all = { build: ":", test: ":", lint: ":" };
  const showing = { preshow: SHOW, show: `${SHOW}; printf '<%s>' >> shown`, postshow: SHOW };
  const version = "1.0.0";
  return new Folder({
    ...manifests({
      ".": {
        name: "root",
        private: true,
        packageManager: name,
        ...(!isPnpm && { workspaces: globs }),
        scripts: { generate: ":", lint: ":" },
        devDependencies: { "is-number": "7.0.0" },
      },
      "apps/web": {
        name: "@shop/web",
        version,
        scripts: { ...all, ...showing },
        dependencies: { "@shop/ui": link, debug: "2.6.9", "loose-envify": "1.4.0" },
      },
      "apps/docs": {
        name: "docs",
        version,
        scripts: { lint: ":" },
        dependencies: { "@shop/core": link, old: "npm:ms@2.1.1", ms: "^2.1.3", resolve: "1.22.8" },
      },
      "libs/ui": {
        name: "@shop/ui",
        version,
        scripts: { test: ":" },
        dependencies: { "@shop/core": link, react: "17.0.2", "use-sync-external-store": "1.2.0" },
        devDependencies: { lint: link },
      },
      "libs/deep/core": { name: "@shop/core", version, scripts: all, dependencies: { "js-tokens": "^4.0.0" } },
      "tools/lint": { name: "lint", version, scripts: { build: ":" }, dependencies: { "object-assign": "4.1.0" } },
    }),
    ...(isPnpm && { "pnpm-workspace.yaml": `packages: ${JSON.stringify(globs)}\n` }),
    ...(name.startsWith("yarn@4") && { ".yarnrc.yml": "nodeLinker: node-modules\n", "yarn.lock": "" }),
    "libs/ui/turbo.json": JSON.stringify({
      extends: ["//"],
      tasks: { test: { dependsOn: ["$TURBO_EXTENDS$", "^test"] } },
    }),
    "turbo.json": JSON.stringify(TURBO),
    "shared.txt": "",
    ".gitignore": "node_modules\n.turbo\n.yarn\nshown\n",
  });
}

/** Each task that has a script => those that it waits for, looking through the tasks that have none. */
function turboGraph({ tasks }) {
  const byId = new Map(tasks.map((task) => [task.taskId, task]));
  const isReal = (id) => byId.get(id).command !== "<NONEXISTENT>";
  const awaited = (id) => byId.get(id).dependencies.flatMap((each) => (isReal(each) ? each : awaited(each)));
  const label = (id) => (id.startsWith("//") ? id : id.replace("#", ":"));
  return Object.fromEntries(
    [...byId.keys()].filter(isReal).map((id) => [label(id), [...new Set(awaited(id))].map(label).sort()]),
  );
}

const mrdGraph = ({ plan }) =>
  Object.fromEntries(plan.map((run) => [run.package ? `${run.package}:${run.task}` : run.task, run.waitsFor.sort()]));

describe.each(Object.entries(MANAGERS))("with %s", (_, settings) => {
  const { run, manager } = toolsFor(settings);
  const shop = shopFor(settings);
  const turboList = (flags = "") =>
    run(shop, `turbo ls --output=json ${flags}`)
      .json.packages.items.map(({ name }) => name)
      .sort();
  beforeAll(() => {
    manager(shop, "install");
    shop.commit();
  }, 240_000);

  test("the packages and the task graphs are Turborepo's", () => {
    expect(shop.ok("packages list").lines).toEqual(turboList());
    for (const [task, filter] of [
      ["build"],
      ["test"],
      ["lint"],
      ["test", "--filter @shop/ui"],
      ["build", "--filter @shop/web"],
    ]) {
      const theirs = turboGraph(run(shop, `turbo run ${task} --dry=json ${filter ?? ""}`).json);
      expect([task, mrdGraph(shop.ok(`tasks run ${task} --dry-run --json ${filter ?? ""}`).json)]).toEqual([
        task,
        theirs,
      ]);
    }
    expect(shop.git("status", "--porcelain")).toBe("");
  });

  test("a script runs as under the package manager", () => {
    const args = `'a b' '$HOME' "it's"`;
    const shown = (start) => {
      start(shop.write({ "apps/web/shown": null }));
      return shop.read("apps/web/shown");
    };
    const options = { cwd: "apps/web" };
    const theirs = shown(() =>
      manager(shop, `run show ${settings.name.startsWith("npm") ? "-- " : ""}${args}`, options),
    );
    expect(theirs).toContain("|bin\n<a b><$HOME><it's>");
    expect(shown(() => run(shop, `mrd tasks run show -- ${args}`, options))).toBe(theirs);
  });

  test("a pruned copy installs with a frozen lockfile, and holds only what it needs", () => {
    for (const [name, dir, kept, dropped] of [
      ["@shop/web", "apps/web", "debug", "path-parse"],
      ["docs", "apps/docs", "old", "use-sync"],
    ]) {
      const copy = new Folder();
      shop.ok(`packages prune ${name} --out ${copy.root}`);
      const lockfile = copy.read(settings.lockfile);
      expect(lockfile).not.toContain(dropped);
      manager(copy, settings.frozen);
      expect(copy.read(settings.lockfile)).toBe(lockfile);
      run(copy, `node -e 'require("${kept}"); require("is-number")'`, { cwd: dir });
    }
  }, 240_000);

  test("the changed set is Turborepo's, also after a change that only the lockfile shows", () => {
    const keysChangedBy = (change) => {
      shop.ok("tasks run lint");
      change();
      const { statuses } = shop.ok("tasks run lint --json");
      return Object.keys(statuses)
        .filter((label) => statuses[label] === "passed" && !label.startsWith("//"))
        .sort();
    };
    shop.write({ "tools/lint/rule.js": "" });
    expect(shop.ok("packages list --since HEAD").lines).toEqual(turboList("--filter=...[HEAD]"));
    shop.commit();

    const file = "tools/lint/package.json";
    const update = () => {
      shop.write({ [file]: shop.read(file).replace("4.1.0", "4.0.1") });
      manager(shop, "install");
    };
    expect(keysChangedBy(update)).toEqual(["@shop/web:lint"]);
    shop.git("commit", "-qm", "manifest", file);
    expect(shop.ok("packages list --since HEAD").lines).toEqual(["@shop/ui", "@shop/web", "lint"]);
    shop.commit();
    expect(shop.ok("packages list --since HEAD~2").lines).toEqual(turboList("--filter=...[HEAD~2]"));
  }, 240_000);
});

// The package has the same set of versions before and after, which is all that Turborepo hashes.
test("an npm package that gets another installed version of its dependency is a miss, where Turborepo's hit is stale", () => {
  const { run, manager } = toolsFor(MANAGERS.pnpm);
  const settings = (version) => `packages: [a]\noverrides:\n  debug>ms: ${version}\n`;
  const p = new Folder({
    ...manifests({
      ".": { name: "root", packageManager: MANAGERS.pnpm.name },
      a: {
        name: "a",
        scripts: { which: "node which.cjs" },
        dependencies: { debug: "4.3.4", older: "npm:ms@2.1.2", newer: "npm:ms@2.1.3" },
      },
    }),
    "a/which.cjs": `const ofDebug = require("node:module").createRequire(require.resolve("debug"));
      console.log("debug gets ms", ofDebug("ms/package.json").version);`,
    "pnpm-workspace.yaml": settings("2.1.2"),
    "turbo.json": JSON.stringify({ tasks: { which: {} } }),
    ".gitignore": "node_modules\n.turbo\n",
  });
  manager(p, "install");
  run(p.commit(), "turbo run which");
  expect(run(p, "mrd run which").stdout).toContain("debug gets ms 2.1.2");
  manager(p.write({ "pnpm-workspace.yaml": settings("2.1.3") }), "install");
  expect(run(p, "mrd run which").stdout).toContain("debug gets ms 2.1.3");
  expect(run(p, "turbo run which").stdout).toContain("debug gets ms 2.1.2");
}, 240_000);
