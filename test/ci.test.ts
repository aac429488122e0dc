// What must hold for a pipeline to be trusted: the right base for --affected, and no pass that proves nothing.
import { describe, expect, test } from "bun:test";
import { workspace } from "./rig/managers.ts";
import { config, Folder, packages, project } from "./rig/project.ts";

const json = JSON.stringify;
const IGNORED = { ".gitignore": "dist\ngen\n.env\n" };
const turbo = (tasks) => ({ ...IGNORED, "turbo.json": json({ tasks }) });
const BUILD = { dependsOn: ["^build"], outputs: ["dist/**"] };

describe("--affected", () => {
  /** Three commits on main: the start, an edit to a, and an edit to b. */
  function history(files) {
    const p = workspace({ a: {}, b: {}, c: {} }, files).commit();
    const commits = [p.git("rev-parse", "HEAD")];
    for (const name of ["a", "b"])
      commits.push(
        p
          .write({ [`p/${name}/x`]: "" })
          .commit()
          .git("rev-parse", "HEAD"),
      );
    return { p, commits };
  }
  const affected = (p, env) => p.ok("ls --affected", { env }).lines;
  const push = (before) => ({
    CI: "true",
    GITHUB_EVENT_NAME: "push",
    GITHUB_EVENT_PATH: new Folder({ event: json({ before }) }).path("event"),
  });

  test("on a push starts at the commit before it", () => {
    const { p, commits } = history();
    expect(affected(p, push(commits[1]))).toEqual(["b"]);
    expect(affected(p, { CI: "true", CI_COMMIT_BEFORE_SHA: commits[0] })).toEqual(["a", "b"]);
  });

  test.each([
    ["a first push", push("0".repeat(40))],
    ["a commit that was not fetched", push("1".repeat(40))],
    ["no event", { CI: "true" }],
  ])("in CI selects everything and says so, with %s", (_, env) => {
    const { lines, stderr } = history().p.ok("ls --affected", { env });
    expect(lines).toEqual(["a", "b", "c"]);
    expect(stderr).toContain("selects everything");
  });

  test("takes the base of a GitLab merge request whose target was not fetched", () => {
    const { p, commits } = history();
    const env = { CI: "true", CI_MERGE_REQUEST_TARGET_BRANCH_NAME: "gone", CI_MERGE_REQUEST_DIFF_BASE_SHA: commits[1] };
    expect(affected(p, env)).toEqual(["b"]);
  });

  test("ends at the head that a variable names", () => {
    const { p, commits } = history();
    expect(affected(p, { TURBO_SCM_BASE: commits[0], TURBO_SCM_HEAD: commits[1] })).toEqual(["a"]);
  });

  test("follows Nx's defaultBase", () => {
    const { p, commits } = history({ "nx.json": json({ defaultBase: "develop" }) });
    p.git("branch", "develop", commits[1]);
    expect(affected(p)).toEqual(["b"]);
  });

  test("gives git's own reason for refusing the repository", () => {
    history().p.fails("ls --affected", 2, ["dubious ownership"], { env: { GIT_TEST_ASSUME_DIFFERENT_OWNER: "1" } });
  });

  test("runs the root's Nx targets if any file changed", () => {
    const p = workspace({ a: {}, b: {} }, { "nx.json": "{}" }, { scripts: { links: ":" }, nx: {} }).commit();
    p.git("checkout", "-qb", "feature");
    expect(p.ok("links --affected --json").statuses).toEqual({});
    expect(p.write({ "docs/x.md": "" }).ok("links --affected --json").statuses).toEqual({ "//#links": "passed" });
  });
});

describe("no false pass", () => {
  test("mrd test fails if it ran nothing while there are test scripts", () => {
    workspace({ a: { scripts: { test: "exit 1" } } }).fails("test", 1, ["MRD_NO_TESTS", "mrd run test"]);
  });

  test("--verify fails for a run that it could not compare", () => {
    const p = workspace({ a: { scripts: { build: ":" } } }, turbo({ build: {} })).commit();
    expect(p.mrd("build --verify").code).toBe(1);
    p.ok("build");
    expect(p.mrd("build --verify").code).toBe(0);
  });

  test("outputs that match nothing are named", () => {
    const p = workspace({ a: { scripts: { build: ":" } } }, turbo({ build: { outputs: ["out/**"] } })).commit();
    expect(p.ok("build").stderr).toContain("out/**");
  });

  test("a run whose background command was cut short is not stored", () => {
    const p = workspace(
      { a: { scripts: { build: "sleep 60 & mkdir -p dist; touch dist/x" } } },
      turbo({ build: BUILD }),
    ).commit();
    p.ok("build");
    expect(p.ok("build --json").statuses).toEqual({ "a:build": "passed" });
  });

  test("a failed plan's summary repeats the last lines of each failure", () => {
    const p = workspace({
      a: { scripts: { build: "seq 100; echo the-cause; exit 3" } },
      b: { scripts: { build: "sleep 0.2; echo later" } },
    });
    const { stdout } = p.sh("mrd build --continue 2>&1");
    expect(stdout.slice(stdout.indexOf("later"))).toContain("the-cause");
  });
});

describe("a cached task is a miss after a change to what it waits for", () => {
  const scripts = {
    gen: "mkdir -p gen; echo $(cat ../../schema) $FLAVOUR > gen/x",
    build: "mkdir -p dist; cp gen/x dist",
  };
  const outputAfter = (p, files, env) => {
    p.write(files).ok("build", { env });
    return p.read("p/a/dist/x").trim();
  };
  const GEN = { cache: false, inputs: ["$TURBO_ROOT$/schema"], env: ["FLAVOUR"] };

  test("the inputs and variables of an uncached task", () => {
    const p = workspace(
      { a: { scripts }, b: {} },
      { ...turbo({ gen: GEN, build: { ...BUILD, dependsOn: ["gen"] } }), schema: "1" },
    ).commit();
    expect(outputAfter(p, {})).toBe("1");
    expect(p.ok("build --json").statuses["a:build"]).toBe("cached");
    expect(outputAfter(p, { schema: "2" })).toBe("2");
    expect(outputAfter(p, {}, { FLAVOUR: "red" })).toBe("2 red");
    expect(p.ok("ls --since HEAD").lines).toContain("a");
  });

  test("the inputs of a task without a script", () => {
    const table = {
      settings: {},
      a: {
        dependencies: { settings: "*" },
        scripts: { build: "mkdir -p dist; cat $(echo ../settings)/.env > dist/x" },
      },
    };
    const p = workspace(table, turbo({ build: { ...BUILD, inputs: ["$TURBO_DEFAULT$", ".env*"] } })).commit();
    expect(outputAfter(p, { "p/settings/.env": "1" })).toBe("1");
    expect(outputAfter(p, { "p/settings/.env": "2" })).toBe("2");
  });

  test("the outputs of an uncached Nx target", () => {
    const targetDefaults = {
      gen: { outputs: ["{projectRoot}/gen"] },
      build: {
        cache: true,
        dependsOn: ["gen"],
        outputs: ["{projectRoot}/dist"],
        inputs: [{ dependentTasksOutputFiles: "**/*" }],
      },
    };
    const p = workspace({ a: { scripts } }, { ...IGNORED, "nx.json": json({ targetDefaults }), schema: "1" }).commit();
    expect(outputAfter(p, {}, { FLAVOUR: "red" })).toBe("1 red");
    expect(outputAfter(p, {}, { FLAVOUR: "blue" })).toBe("1 blue");
  });
});

describe("what a run says of the cache", () => {
  test("its JSON has the key, where the hit came from, and the reason for a miss", () => {
    const p = workspace({ a: { scripts: { build: ":" } } }, turbo({ build: {} })).commit();
    const cacheOf = () => p.ok("build --json").json.results[0].cache;
    const { key } = cacheOf();
    expect(cacheOf()).toEqual({ key, hit: "local", reason: null });
    p.write({ "p/a/x": "" });
    expect(cacheOf()).toMatchObject({ hit: null, reason: expect.stringContaining("p/a/x") });
  });

  test("a dry run names the run whose outputs it cannot know", () => {
    const cache = { outputs: ["dist/**"], dependencyInputs: ["$outputs"] };
    const tasks = { build: { command: "mkdir -p dist; echo 1 > dist/x", dependsOn: ["^build"], cache } };
    const p = project({
      "MonoRepoConfig.ts": config({ tasks }),
      ...IGNORED,
      ...packages({ a: [], b: ["a"] }),
    }).commit();
    p.ok("build");
    expect(p.write({ "a/notes": "" }).ok("build --dry-run --json").json.plan[1].note).toContain("a:build");
  });
});

describe("Nx's command line", () => {
  const p = workspace({ a: { scripts: { build: "mkdir ../lock && sleep 0.3 && rm -r ../lock" } } });

  test.each([
    ["run-many -t build", "mrd build test"],
    ["affected -t build", "--affected"],
    ["build --skip-nx-cache", "--force"],
    ["build --projects=a", "--filter"],
  ])("%s gets a hint", (words, hint) => {
    p.fails(words, 2, [hint]);
  });

  test("--parallel=1 is one run at a time", () => {
    p.write({ "p/b/package.json": p.read("p/a/package.json").replace('"a"', '"b"') });
    expect(p.mrd("build --parallel=1").code).toBe(0);
  });
});
