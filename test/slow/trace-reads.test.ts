// Tracing sees a read, whichever program makes it and however it names the file.
import { describe, expect, test } from "bun:test";
import { Folder } from "../rig/project.ts";
import { lacks, MRD } from "../rig/sandbox.ts";
import { cannotTrace, TRACED, traced, withTask } from "../rig/traced.ts";
import { COMPILERS, SMALL } from "../rig/tsc.ts";

const DATA = { "data/rate": "one", "data/other": "other" };

/** The script must print data/rate. */
function expectSeen(script, files = {}) {
  const p = withTask(`mkdir -p dist; { ${script}; } > dist/out`, { ...DATA, ...files });
  expect(traced(p).stderr).not.toContain("not stored");
  expect(traced(p.write({ "data/other": "edited" })).status).toBe("cached");
  expect(traced(p.write({ "data/rate": "two" })).reason).toBe("data/rate changed");
  expect(p.read("p/a/dist/out")).toContain("two");
}

describe.skipIf(cannotTrace)("a read is seen", () => {
  const inThread = `const { Worker, isMainThread } = require("worker_threads");
    if (isMainThread) new Worker(__filename);
    else require("fs").writeSync(1, require("fs").readFileSync(["..", "..", "data", "rate"].join("/")));`;

  test.each([
    ["from a shell's redirection", 'up=../..; read line < $up/data/rate; echo "$line"', {}],
    ["after a change of folder", "(cd ../../data && cat ./../data/rate)", {}],
    ["through a link to the file", "cat rate", { "p/a/rate": { link: "../../data/rate" } }],
    ["through .. after a link to a folder", "cat hop/../data/rate", { "p/a/hop": { link: "../../data" } }],
    ["through /proc/self", "cat /proc/self/cwd/../../data/rate", {}],
    ["from a grandchild in a pipeline", `sh -c 'sh -c "cat ../../data/rate" | cat'`, {}],
    ["from a hard link that the run makes", "ln -f ../../data/rate dist/same; cat dist/same", {}],
    ["from Node", `node -p 'fs.readFileSync("../../data/rate", "utf8")'`, {}],
    ["from Node's thread pool", `node -e 'fs.promises.readFile("../../data/rate", "utf8").then(console.log)'`, {}],
    ["from a worker thread of Node", "node read.cjs", { "p/a/read.cjs": inThread }],
    ["from Bun", `bun -e 'console.log(await Bun.file("../../data/rate").text())'`, {}],
  ])("%s", (_, script, files) => expectSeen(script, files));

  test.skipIf(lacks("python3"))("from Python, through openat and an open folder", () => {
    const code =
      'import os\nfd = os.open("rate", os.O_RDONLY, dir_fd=os.open("../../data", os.O_RDONLY))\nprint(os.read(fd, 9))';
    expectSeen("python3 read.py", { "p/a/read.py": code });
  });

  test.each(Object.keys(COMPILERS))("from %s", (name) => {
    const p = withTask(COMPILERS[name], {
      "p/a/tsconfig.json": JSON.stringify({ compilerOptions: { ...SMALL, noEmit: true }, files: ["a.ts"] }),
      "p/a/a.ts": 'import { rate } from "rates"; export const n: number = rate;',
      "node_modules/rates/index.d.ts": "export declare const rate: number;",
    });
    traced(p);
    expect(traced(p.write({ "p/a/unused.ts": "export {};" })).status).toBe("cached");
    p.write({ "node_modules/rates/index.d.ts": "export declare const rate: string;" });
    expect(p.mrd("build --json", TRACED).statuses["a:build"]).toBe("failed");
  });

  test("of the interpreter that a script names", () => {
    const p = withTask("./run", { "p/a/run": "#!../../data/tool\n", "data/tool": "#!/bin/sh\necho one" });
    traced(p);
    expect(traced(p.write({ "data/tool": "#!/bin/sh\necho two" })).reason).toBe("data/tool changed");
  });

  test("of a folder outside the project that a link leads to", () => {
    const outside = new Folder({ "tool/version": "1" });
    const p = withTask('cat "$(realpath ../../node_modules/tool)/version"', {
      "node_modules/tool": { link: outside.path("tool") },
    });
    traced(p);
    outside.write({ "tool/version": "2" });
    expect(traced(p).reason).toEndWith("tool/version changed");
  });

  test("without privileges", () => {
    const p = withTask("cat ../../data/rate; grep NoNewPrivs /proc/self/status", DATA);
    // Root gives up every capability. Any other user has none.
    const drop = process.getuid() === 0 ? [Bun.which("setpriv"), "--bounding-set=-all", "--inh-caps=-all"] : [];
    const build = () => p.exec([...drop, MRD, "build"], TRACED);
    expect(build().stdout).toContain("NoNewPrivs:\t1");
    expect(build().stderr).toContain("cache hit");
    p.write({ "data/rate": "two" });
    expect(build().stderr).toContain("data/rate changed");
  });
});
