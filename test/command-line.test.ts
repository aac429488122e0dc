import { describe, expect, test } from "bun:test";
import { manifests } from "./rig/managers.ts";
import { config, Folder, packages, project, until } from "./rig/project.ts";

const echoing = (name, ...tasks) => Object.fromEntries(tasks.map((task) => [task, `echo ${task} ${name}`]));

function shop(turbo = {}, files = {}) {
  return new Folder({
    "package.json": JSON.stringify({ workspaces: ["apps/*", "libs/*"], scripts: { format: ":" } }),
    "turbo.json": JSON.stringify({
      tasks: { build: { dependsOn: ["^build"] }, test: { dependsOn: ["build"] } },
      ...turbo,
    }),
    ...manifests({
      "apps/web": {
        name: "@shop/web",
        dependencies: { ui: "*" },
        scripts: echoing("web", "build", "test", "check", "ls"),
      },
      "apps/docs": { name: "docs", scripts: echoing("docs", "build") },
      "libs/ui": { name: "ui", dependencies: { tokens: "*" }, scripts: echoing("ui", "test") },
      "libs/tokens": { name: "tokens", scripts: echoing("tokens", "build", "test") },
    }),
    ...files,
  }).commit();
}
const withTasks = (tasks, table = { a: [], b: [] }, settings = {}) =>
  project({ "MonoRepoConfig.ts": config({ tasks, ...settings }), ...packages(table) });

describe("short forms", () => {
  const p = shop();

  test.each([
    ["build -F docs", ["build docs"]],
    ["-F docs --force build", ["build docs"]],
    ["run --filter=docs build -- x", ["build docs x"]],
    ["-F docs tasks run build", ["build docs"]],
    ["-C apps run check ls", ["check web", "ls web"]],
    ["run @shop/web#build", ["build tokens", "build web"]],
    ["@shop/web#test --only", ["test web"]],
    ["ls -F ./libs/*", ["tokens", "ui"]],
    ["-F ...ui packages list", ["@shop/web", "ui"]],
  ])("mrd %s", (words, lines) => {
    expect(p.ok(words).lines.sort()).toEqual(lines);
  });

  test("a file wins over a task, and a folder does not", () => {
    const mixed = shop({}, { check: "console.log('file')", "build/x": "", "apps/ls": "console.log('below')" });
    const outputs = ["run check", "run build -F docs", "-C apps run ls"].map((words) => mixed.ok(words).stdout);
    expect(outputs).toEqual(["file\n", "build docs\n", "below\n"]);
    expect(mixed.ok("run build -F docs --json").statuses).toEqual({ "docs:build": "cached" });
  });

  test.each([
    ["biuld", ["MRD_UNKNOWN_COMMAND", '"build"']],
    ["typechek --nope", ["MRD_UNKNOWN_COMMAND", '"typecheck"']],
    ["format", ['"//#format"']],
    ["prune docs", ["mrd packages prune"]],
    ["run biuld --reload", ["MRD_NO_SUCH_FILE", '"build"']],
    ["-F docs cache info", ["MRD_UNKNOWN_FLAG", "--filter"]],
    ["build --dry=json", ["--dry-run"]],
    ["build --output-logs=new-only", ["--output errors"]],
    ["build --continue=always", ["--continue alone"]],
    ["exec ls", ["go after --"]],
  ])("mrd %s is an error that helps", (words, parts) => {
    p.fails(words, 2, parts);
  });

  test("a project plugin's names win", () => {
    const say = (text) => `run: ({ flags }) => ({ text: "${text} " + JSON.stringify(flags) })`;
    const commands = `{ ls: { ${say("ls")} }, "watch files": { ${say("files")} }, exec: { ${say("exec")} }, build: { ${say("own")} } }`;
    const flags = '{ only: { type: "string" }, affected: { type: "string" }, profile: { type: "string", alias: "F" } }';
    const plugin = `{ name: "mine", version: "1.0.0", commands: ${commands}, flags: { "tasks run": ${flags} }, projectKeys: { concurrency: schema.text } }`;
    const tasks = '{ build: { command: "echo task", dependsOn: ["gen"] }, gen: { command: "echo gen" } }';
    const own = project({
      "MonoRepoConfig.ts": config(
        `{ plugins: [${plugin}], concurrency: "mine", tasks: ${tasks} }`,
        'import { schema } from "mrd";',
      ),
      ...packages({ a: [] }),
    });
    const outputs = ["ls", "watch files", "exec", "build", "run build --only x --affected y -F z"].map(
      (words) => own.ok(words).stdout,
    );
    expect(outputs).toEqual(["ls {}\n", "files {}\n", "exec {}\n", "own {}\n", "gen\ntask\n"]);
  });

  test("mrd watch runs again after an edit, and outlives a broken turbo.json", async () => {
    const watched = shop();
    const run = watched.start("watch build -F docs");
    await run.says("Watching");
    watched.write({ "apps/docs/new.ts": "" });
    await run.says("build docs", 2);
    const turbo = watched.read("turbo.json");
    watched.write({ "turbo.json": "{" });
    await run.says("not valid JSON");
    watched.write({ "turbo.json": turbo });
    await run.says("build docs", 3);
    run.child.kill();
    await run.ended;
  });

  test.each([
    ["bu", ["bun", "build"]],
    ["wa", ["watch"]],
    ["run te", ["test"]],
    ["build ch", ["check"]],
    ["-F ...^to", ["...^tokens"]],
    ["ls --aff", ["--affected"]],
    ["watch build --on", ["--only"]],
  ])("completion of %s", (words, found) => {
    expect(p.ok(`complete fish -- ${words}`).lines).toEqual(found);
  });

  test("the help groups the commands, the daily ones first", () => {
    const { stdout } = p.ok("--help");
    expect(stdout).toMatch(/EVERY DAY\s+<task…>[^A-Z]*Run[\s\S]* ls [\s\S]* test [\s\S]*PACKAGES[\s\S]*OPTIONS/);
    expect(stdout).not.toContain("OTHER COMMANDS");
  });

  test("tasks list shows each command and whether it is cached, and mrd test points to the scripts", () => {
    expect(p.ok("tasks list").lines.map((line) => line.split(/ {2,}/))).toEqual([
      ["//#format", "uncached", ":"],
      ["build", "cached", "echo build web (and 2 others)"],
      ["check", "uncached", "echo check web"],
      ["ls", "uncached", "echo ls web"],
      ["test", "cached", "echo test web (and 2 others)"],
    ]);
    p.fails("test", 1, ["`mrd run test` runs the test script of 3 packages"]);
  });
});

test("--only keeps the order of the named runs, and stores nothing", () => {
  const p = shop();
  expect(p.ok("run test --only").lines).toEqual(expect.arrayContaining(["test tokens", "test ui", "test web"]));
  const statuses = (flags) => Object.values(p.ok(`build -F tokens -F @shop/web --json ${flags}`).statuses).join();
  expect([statuses("--only"), statuses("--only"), statuses(""), statuses("")]).toEqual([
    "passed,passed",
    "passed,passed",
    "passed,passed",
    "cached,cached",
  ]);
  expect(p.ok("build -F tokens -F @shop/web --only --dry-run").stdout).toContain("[after tokens:build]");
});

test("exec runs its words in each package with no shell, and says how to repeat a failure", () => {
  const p = shop();
  expect(p.ok(["exec", "-F", "ui", "--", "sh", "-c", 'echo "${PWD##*/}" "$0"', "$HOME; x"]).stdout).toBe(
    "ui $HOME; x\n",
  );
  const failed = p.mrd("exec --continue --json -F ./libs -- cat none");
  expect([failed.statuses, failed.code]).toEqual([{ "tokens:exec": "failed", "ui:exec": "failed" }, 1]);
  expect(failed.stderr).toContain("mrd exec --filter name=ui --env development -- cat none");
});

describe("selectors", () => {
  test.each([
    ["web..", "two dots", 3],
    ["^ui", "^ out of place", 0],
    ["!...", "names no package", 4],
    ["ui...docs", "... out of place", 2],
    ["{./apps/*", "does not close its {", 0],
    ["...[main", "does not close its [", 3],
    ["ui[]", "nothing in its []", 3],
    ["main]", "did not open", 4],
  ])("%s is an error that points at the place", (selector, what, column) => {
    const { stderr } = shop().fails(["ls", "-F", selector], 2, ["MRD_INVALID_FILTER", what]);
    const lines = stderr.split("\n");
    const at = lines.findIndex((line) => line.trim() === selector);
    expect(lines[at + 1].indexOf("^") - lines[at].indexOf(selector)).toBe(column);
  });

  test("globs with brackets and braces keep their meaning, and selectors count as names", () => {
    const p = project(packages({ a: [], m: ["a"], "p-1": { tags: ["app"], dependencies: ["m"] }, "p-2": [] })).commit();
    const names = (...filters) => p.ok(["ls", ...filters.flatMap((filter) => ["-F", filter])]).lines.join(" ");
    expect([names("p-[12]"), names("{a,p-2}"), names("[ab]"), names("[main]")]).toEqual(["p-1 p-2", "a p-2", "a", ""]);
    expect([names("...a", "tag=app"), names("m...,p-2", "!a"), names("a^...")]).toEqual(["p-1", "m p-2", ""]);
    p.fails("ls -F ...[nope]", 2, ['git knows no ref "nope"']);
  });

  test("--affected compares with the base of the pull request, or else with the default branch", () => {
    const p = shop();
    p.git("checkout", "-qb", "release");
    p.write({ "apps/docs/x": "" }).commit().git("checkout", "-qb", "work");
    p.write({ "libs/ui/x": "" });
    const names = (env) => p.ok("ls --affected", { env }).lines.join(" ");
    expect([names(), names({ GITHUB_BASE_REF: "release" })]).toEqual(["@shop/web docs ui", "@shop/web ui"]);
    p.git("update-ref", "refs/remotes/origin/next", "release");
    p.git("symbolic-ref", "refs/remotes/origin/HEAD", "refs/remotes/origin/next");
    expect(names()).toBe("@shop/web ui");
    p.fails("ls --affected --since main", 2, ["Give one of them"]);
    const trunk = shop();
    trunk.git("branch", "-m", "trunk");
    trunk.fails("ls --affected", 2, ["--since"]);
  });
});

describe("keys that turbo.json has too", () => {
  test.each([
    ["full", "good good bad"],
    ["new-only", "good bad"],
    ["errors-only", "bad"],
    ["hash-only", ""],
  ])("outputLogs %s shows %j of a miss, a hit and a failure", (outputLogs, shown) => {
    const tasks = { t: { command: "echo $WORD; [ $WORD = good ]", outputLogs, cache: { env: ["WORD"] } } };
    for (const flags of ["-F a", "-F a --output prefixed"]) {
      const p = withTasks(tasks);
      const outputs = ["good", "good", "bad"].flatMap((WORD) => p.mrd(`t ${flags}`, { env: { WORD } }).lines);
      expect(outputs.join(" ").replaceAll("a:t | ", "")).toBe(shown);
    }
  });

  test("those that only change its look draw no warning, and adopt keeps the others", () => {
    const tasks = { build: { outputLogs: "new-only", with: ["docs#build"] }, test: { interactive: true } };
    const p = shop({ ui: "tui", daemon: false, concurrency: "50%", tasks });
    expect(p.ok("build").stderr).not.toContain("warning");
    expect(p.ok("adopt").stderr + p.read("MonoRepoConfig.ts")).toMatch(/^import[\s\S]*"50%"/);
    expect(Object.keys(p.ok("build -F tokens --json").statuses).sort()).toEqual(["docs:build", "tokens:build"]);
  });

  const ALONE = "set -e; mkdir ../busy; sleep 0.1; rm -r ../busy";

  test("concurrency limits the runs, and the flag wins", () => {
    withTasks({ t: { command: ALONE } }, { a: [], b: [], c: [] }, { concurrency: 1 }).ok("t");
    const meets = "touch ../$MRD_PACKAGE.here; until [ -e ../a.here ] && [ -e ../b.here ]; do sleep 0.01; done";
    withTasks({ t: { command: meets, timeout: 60_000 } }, undefined, { concurrency: "1%" }).ok("t --concurrency 2");
  });

  test("an interactive run gets the input, runs alone and is not cached", () => {
    const tasks = {
      ask: { command: `${ALONE}; read answer; echo $answer > answer`, interactive: true, cache: true },
      other: { command: "sleep 0.05; [ ! -e ../busy ] && ! read line" },
    };
    const p = withTasks(tasks);
    for (const word of ["1", "2"]) {
      p.ok("ask other --concurrency 8", { stdin: `a${word}\nb${word}\n` });
      expect([p.read("a/answer"), p.read("b/answer")]).toEqual([`a${word}\n`, `b${word}\n`]);
    }
  });

  test("a service that `with` names runs as long as its companion", async () => {
    const serving = "touch up; trap 'rm up; exit' TERM; while :; do sleep 0.02; done";
    const tasks = {
      api: { command: serving, service: true },
      dev: { command: serving, service: true, with: ["b#api"] },
      e2e: { command: "until [ -e ../b/up ]; do sleep 0.01; done; sleep 0.2; [ -e ../b/up ]", with: ["b#api"] },
    };
    const p = withTasks(tasks);
    expect([p.ok("e2e -F a --json").statuses, p.has("b/up")]).toEqual([
      { "a:e2e": "passed", "b:api": "passed" },
      false,
    ]);
    const run = p.start("dev -F a");
    await until(() => p.has("a/up") && p.has("b/up"));
    await Bun.sleep(300);
    expect(p.has("b/up")).toBe(true);
    run.child.kill();
    await run.ended;
    withTasks({ t: { command: ":", with: ["nope"] } }).fails("t", 2, ['"t" runs with "nope"']);
  });
});

describe("--output github", () => {
  test("folds passed and cached runs, and leaves a failed one open", () => {
    const p = withTasks({ t: { command: "printf $MRD_PACKAGE; [ $MRD_PACKAGE = a ]", cache: true } });
    for (const status of ["passed", "cached"]) {
      const { stdout } = p.sh("mrd t --continue --concurrency 1 --output github 2>&1");
      expect(stdout).toMatch(new RegExp(`^::group::a:t ${status} .*\na\n::endgroup::\n> b:t failed .*\nb\nfailed b:t`));
    }
  });

  test("lets no name start a workflow command", () => {
    const [name, task] = ["::error::x ##[error]", "t\n::warning::y\r::notice::%0A"];
    const p = new Folder({
      "package.json": '{ "workspaces": ["*"] }',
      "turbo.json": JSON.stringify({ tasks: { [task]: {} } }),
      ...manifests({
        a: { name, scripts: { [task]: "touch new" } },
        b: { name: `${name}2`, scripts: { [task]: "false" } },
      }),
    });
    for (const flags of [["--continue"], ["--dry-run"]]) {
      const { stdout, stderr } = p.mrd(["tasks", "run", task, "--output", "github", ...flags]);
      const commands = (stdout + stderr).split(/[\r\n]/).filter((line) => /^\s*::|##\[/.test(line));
      expect(commands.map((line) => /^::\w+::/.exec(line)?.[0])).toEqual(
        flags[0] === "--continue" ? ["::group::", "::endgroup::"] : [],
      );
      expect(stdout + stderr).toContain("warning::y");
    }
  });
});
