// Plans of many runs and files, in which entries are downloaded early and most answers come from what was saved.
import { beforeAll, describe, expect, test } from "bun:test";
import { utimesSync } from "node:fs";
import * as fc from "fast-check";
import { config, Folder, packages, project, until } from "../rig/project.ts";
import { holds } from "../rig/property.ts";
import { onCleanUp, tempDir } from "../rig/sandbox.ts";

const NAMES = Array.from({ length: 12 }, (_, index) => `p${index}`);
/** p1 depends on p0, p3 on p2, and so on. */
const GRAPH = Object.fromEntries(NAMES.map((name, index) => [name, index % 2 ? [NAMES[index - 1]] : []]));
const BUILD = {
  command: "mkdir -p dist; cat main.ts ../shared/used.ts > dist/out",
  dependsOn: ["^build"],
  cache: { outputs: ["dist/**"] },
};

function large(tasks = { build: BUILD }) {
  const padding = NAMES.flatMap((name) => Array.from({ length: 220 }, (_, index) => [`${name}/lib/${index}.ts`, ""]));
  return project({
    "MonoRepoConfig.ts": config({ tasks }),
    ".gitignore": "dist\ngenerated",
    "shared/used.ts": "// 1\n",
    "shared/other.ts": "// 1\n",
    ...packages(GRAPH),
    ...Object.fromEntries(padding),
    ...Object.fromEntries(NAMES.map((name) => [`${name}/main.ts`, 'import "../shared/used.ts";\n'])),
  }).commit();
}

/** A cache server whose answers `hold` may delay. */
function cacheServer(hold = () => {}) {
  const artifacts = new Map();
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    idleTimeout: 0,
    async fetch(request) {
      const { method } = request;
      const key = new URL(request.url).pathname.split("/").at(-1);
      if (method === "PUT") artifacts.set(key, await request.bytes());
      await hold(request, key);
      return new Response(method === "GET" ? artifacts.get(key) : "", { status: artifacts.has(key) ? 200 : 404 });
    },
  });
  onCleanUp(() => server.stop(true));
  const env = { MRD_CACHE_URL: server.url.origin, MRD_CACHE_TEAM: "shop", MRD_CACHE_TOKEN: "t" };
  const run = async (p, flags = "") => {
    const result = await p.start(`tasks run build --json ${flags}`, { env }).ended;
    expect(result.code).toBe(0);
    return result;
  };
  return { run };
}

const missesOf = ({ statuses }) => NAMES.filter((name) => statuses[`${name}:build`] !== "cached");

describe("a fresh clone", () => {
  let origin = "";
  beforeAll(() => {
    origin = large().root;
  });
  const clone = (...flags) => {
    const p = new Folder({}, tempDir());
    p.git("clone", "-q", ...flags, origin, ".");
    return p;
  };

  test("gets the keys that reading every file gives", async () => {
    const server = cacheServer();
    await server.run(clone());
    const path = fc.constantFrom(
      "p0/main.ts",
      "p3/main.ts",
      "p4/lib/0.ts",
      "p5/new.ts",
      "shared/used.ts",
      "shared/other.ts",
    );
    const text = fc.constantFrom("// 2\n", 'import "../shared/other.ts"\n', 'import "../shared/used.ts";\r\n');
    const hiding = fc.constantFrom("", "--assume-unchanged", "--skip-worktree", "commit");
    const edits = fc.array(fc.tuple(path, text, hiding), { minLength: 1, maxLength: 3 });
    const property = fc.asyncProperty(edits, fc.boolean(), async (changes, convertsLines) => {
      const p = clone("-c", `core.autocrlf=${convertsLines}`);
      for (const [file, content, how] of changes) {
        if (how.startsWith("--")) p.exec(["git", "update-index", how, file]);
        utimesSync(p.write({ [file]: content }).path(file), 1000, 1000);
        if (how === "commit") p.commit();
      }
      await server.run(p);
      // Without a server and without shortcuts, each file is read. The same keys find the same entries.
      expect(missesOf(p.ok("tasks run build --json", { env: { MRD_NO_SHORTCUTS: "1" } }))).toEqual([]);
    });
    await holds(property, 2);
  });

  test("downloads more entries at once than it runs tasks, and each entry once", async () => {
    let [holdsEntries, entriesAskedFor] = [false, 0];
    const server = cacheServer(async () => {
      if (!holdsEntries || ++entriesAskedFor === 1) return;
      await until(() => entriesAskedFor >= 5);
    });
    await server.run(clone());
    holdsEntries = true;
    const p = clone();
    expect([missesOf(await server.run(p, "--concurrency 1")), entriesAskedFor]).toEqual([[], NAMES.length]);
    expect(missesOf(p.write({ "p0/dist": null }).ok("tasks run build --json"))).toEqual([]);
  });
});

describe("in a large plan", () => {
  const warm = (p, task = "build") => {
    for (const _ of [1, 2, 3]) {
      p.ok(`tasks run ${task}`);
      Bun.sleepSync(30);
    }
    return p;
  };

  test("an edited input is a miss, and an edited output is restored", () => {
    const p = warm(large());
    expect(missesOf(p.write({ "p4/lib/7.ts": "2" }).ok("tasks run build --json"))).toEqual(["p4", "p5"]);
    expect(missesOf(warm(p).write({ "p6/dist/out": "mine" }).ok("tasks run build --json"))).toEqual([]);
    expect(p.read("p6/dist/out")).toBe(p.read("p7/dist/out"));
  });

  test("a key sees what a hit has just restored into its package", () => {
    const build = { command: "cat main.ts > ../p9/copy.txt", cache: { outputs: ["../p9/copy.txt"] } };
    const p = warm(large().write(packages({ p8: { tasks: { build } } })));
    const original = p.read("p8/main.ts");
    warm(p.write({ "p8/main.ts": "// 2" }));
    expect(missesOf(p.write({ "p8/main.ts": original }).ok("tasks run build --json"))).toEqual([]);
    expect(p.read("p9/copy.txt")).toBe(original);
  });

  test.each([
    ["a source of a dependency", "p0/lib/3.ts"],
    ["an output of a dependency that was a hit", "p0/dist/out"],
  ])("a run is not stored if %s is edited and put back meanwhile", (_, file) => {
    const meddle = `[ -z "$MEDDLE" ] || { cp ../${file} "$MEDDLE"; echo x > ../${file}; cat "$MEDDLE" > ../${file}; }`;
    const all = { command: meddle, dependsOn: ["^build"], cache: true };
    const p = large({ build: BUILD }).write(packages({ top: { dependencies: NAMES, tasks: { all } } }));
    warm(p, "all");
    const edited = p.write({ "top/x": "1" }).ok("tasks run all", { env: { MEDDLE: `${tempDir()}/copy` } });
    expect(edited.stderr).toContain(`top:all was not stored: an input changed while it ran: ${file}`);
    const statusOfTop = () => p.ok("tasks run all --json").statuses["top:all"];
    Bun.sleepSync(30);
    expect([statusOfTop(), statusOfTop()]).toEqual(["passed", "cached"]);
  });

  test("a run is not stored if the outputs of a hit were swapped before it began, and back while it ran", () => {
    const script = (code) => [
      "mrd",
      "eval",
      `const { renameSync: move } = require("fs"); if (process.env.MEDDLE) ${code}`,
    ];
    const swap = { command: script('move("../p0/dist", "../generated")'), dependsOn: ["^build"] };
    const all = { command: script('move("../generated", "../p0/dist")'), dependsOn: ["swap"], cache: true };
    const p = warm(large().write(packages({ top: { dependencies: NAMES, tasks: { swap, all } } })), "all");
    const { stderr } = p.write({ "top/x": "1" }).ok("tasks run all", { env: { MEDDLE: "1" } });
    expect(stderr).toContain("top:all was not stored");
  });
});
