// `mrd constants adopt`. adopt-model.test.ts tries it on generated programs.
import { describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { config, manifest, packages, project, tsconfig } from "./rig/project.ts";

const BASE = {
  "rate.ts": "export const Rate = 2;\nexport const extra = 3;",
  "tools.ts": "export const one = 1;\nexport const two = 2;\nexport type Size = number;",
  "log.ts": "export const Log: string[] = [];",
};

/** A committed project whose package `app` has the namespace Shop. */
function shop(sources, main, others = {}) {
  return project({
    "MonoRepoConfig.ts": config({ loader: { modules: true, ignore: ["**/index.ts"] } }),
    "app/Package.ts": manifest({ name: "app", packageDirname: "s", namespace: "Shop" }),
    ...Object.fromEntries(Object.entries({ ...BASE, ...sources }).map(([path, text]) => [`app/s/${path}`, text])),
    "app/main.ts": main,
    ...others,
  }).commit();
}

/** Adopts, and checks that the script prints what it did. Gives the reasons for the script's imports that stay. */
function reasonsIn(p, file = "app/main.ts") {
  const before = p.ok("run app/main.ts").stdout;
  const { kept } = p.ok("constants adopt --json").json;
  expect(p.ok("run app/main.ts").stdout).toBe(before);
  return kept.filter((each) => each.file === file).map(({ reason }) => reason);
}

describe("the text", () => {
  const END = "export {};\n";
  test.each([
    ["a header and its blank line", 'import { Rate } from "./s/rate";\n\nRate;\n', `Shop.Rate;\n${END}`],
    [
      "comments",
      '// Top.\nimport {\n  Rate, // why\n} from "./s/rate"; // beside\nRate;\n',
      `// Top.\n// why\n// beside\nShop.Rate;\n${END}`,
    ],
    [
      "the first of two names",
      'import { Rate, extra } from "./s/rate";\nRate + extra;',
      'import { extra } from "./s/rate";\nShop.Rate + extra;',
    ],
    [
      "the last of two names",
      'import { extra, Rate } from "./s/rate";\nRate + extra;',
      'import { extra } from "./s/rate";\nShop.Rate + extra;',
    ],
    [
      "a name on its own line",
      'import {\n  extra,\n  Rate,\n} from "./s/rate";\nRate + extra;',
      'import {\n  extra,\n} from "./s/rate";\nShop.Rate + extra;',
    ],
    [
      "a default beside a name",
      'import Card, { extra } from "./s/card";\nCard + extra;',
      'import { extra } from "./s/card";\nShop.Card + extra;',
    ],
    [
      "a shorthand",
      'import { one as first } from "./s/tools";\nexport const a = { first };',
      "export const a = { first: Shop.Tools.one };",
    ],
    [
      "a namespace",
      'import * as t from "./s/tools";\nexport const a: t.Size = t.two;',
      "export const a: Shop.Tools.Size = Shop.Tools.two;",
    ],
    [
      "line ends and no semicolons",
      'import { Rate } from "./s/rate"\r\nconst a = Rate\r\n',
      "const a = Shop.Rate\r\nexport {}\r\n",
    ],
  ])("with %s", (_, before, after) => {
    const p = shop({ "card.ts": "export default 1;\nexport const extra = 1;" }, before);
    p.ok("constants adopt");
    expect(p.read("app/main.ts")).toBe(after);
  });

  test("of a JSX element has both tags renamed", () => {
    const view = 'import { Rate } from "./s/rate";\nexport const view = () => <Rate>a</Rate>;';
    const p = shop({}, "", { "app/view.tsx": view });
    p.ok("constants adopt");
    expect(p.read("app/view.tsx")).toBe("export const view = () => <Shop.Rate>a</Shop.Rate>;");
  });

  test.each([
    ["utf16le", "\ufeff"],
    ["latin1", ""],
  ])("keeps the encoding %s", (encoding, mark) => {
    const p = shop({}, Buffer.from(`${mark}import { Rate } from "./s/rate";\nexport default Rate + 1; // é`, encoding));
    p.ok("constants adopt");
    expect(readFileSync(p.path("app/main.ts"))).toEqual(
      Buffer.from(`${mark}export default Shop.Rate + 1; // é`, encoding),
    );
  });
});

describe("an import stays", () => {
  const RATE = 'import { Rate } from "./s/rate";\n';
  const later = (name, file) => `import { ${name} } from "./s/${file}";\nimport { Log } from "./s/log";\n`;
  test.each([
    ["second-export", "for a second export", {}, 'import { extra } from "./s/rate";\nconsole.log(extra);'],
    ["hidden-name", "under a parameter", {}, `${RATE}console.log(((Shop) => Shop * Rate)(3));`],
    ["exported-again", "that is exported", {}, `${RATE}export { Rate };`],
    ["unused", "that is not used", {}, RATE],
    ["needs-import", "below a directive", {}, `// @ts-ignore\n${RATE}Rate;`],
    [
      "needs-import",
      "for a const enum",
      { "kind.ts": "export const enum Kind { A }" },
      'import { Kind } from "./s/kind";\nKind.A;',
    ],
    [
      "needs-import",
      "for a function that reads this",
      { "who.ts": "export function who() { return typeof this; }" },
      'import { who } from "./s/who";\nconsole.log(who());',
    ],
    [
      "load-order",
      "for a file that acts",
      { "dto.ts": 'import { Log } from "./log";\nLog.push("dto");\nexport class Dto {}' },
      `${later("Dto", "dto")}console.log(Log.join(), Dto.name);`,
    ],
    [
      "load-order",
      "for a file that reads state",
      { "size.ts": 'import { Log } from "./log";\nexport const Size = Log.length;' },
      `${later("Size", "size")}Log.push("a");\nconsole.log(Size);`,
    ],
    [
      "load-order",
      "for a file that reads the environment",
      { "port.ts": "export const Port = process.env.PORT;" },
      'import { Port } from "./s/port";\nprocess.env.PORT = "1";\nconsole.log(Port);',
    ],
    [
      "load-order",
      "for a barrel that brings a file that acts",
      {
        "index.ts": 'export * from "./rate";\nexport * from "./loud";',
        "loud.ts": 'console.log("loud");\nexport const Loud = 1;',
      },
      'import { Rate } from "./s";\nconsole.log(Rate);',
    ],
    [
      "load-order",
      "for a file whose namespace's file acts",
      { "hotel.ts": 'console.log("hotel");\nexport class Hotel {}', "hotel/room.ts": "export class Room {}" },
      'import { Room } from "./s/hotel/room";\nconsole.log(Room.name);',
    ],
    [
      "load-order",
      "for a file that awaits",
      { "late.ts": "export const Late = await 1;" },
      'import { Late } from "./s/late";\nconsole.log(Late);',
    ],
  ])("with the reason %s, %s", (reason, _, sources, main) => {
    expect(reasonsIn(shop(sources, main))).toEqual([reason]);
  });

  test("for a package that is not declared, and in the files that it reaches", () => {
    const p = shop({ "total.ts": 'import { Rate } from "./rate";\nexport const Total = Rate;' }, "", {
      ...packages({ other: [] }),
      "other/main.ts": 'import { Total } from "../app/s/total";\nconsole.log(Total);',
    });
    expect(p.ok("constants adopt --json").json.kept.map(({ reason }) => reason)).toEqual([
      "runs-without-mrd",
      "not-loaded",
    ]);
    expect(p.ok("run other/main.ts").lines).toEqual(["2"]);
  });

  test("in what a tool's config imports", () => {
    const p = shop({ "total.ts": 'import { Rate } from "./rate";\nexport const Total = Rate;' }, "", {
      "app/vite.config.ts": 'import { Total } from "./s/total";\nexport default Total + 1;',
    });
    expect(p.ok("constants adopt --json").json.files).toEqual([]);
  });

  test("through a barrel that a test mocks", () => {
    const others = { "app/a.test.ts": 'import { mock } from "bun:test";\nmock.module("./s", () => ({ Rate: 0 }));' };
    const p = shop({ "index.ts": 'export * from "./rate";' }, 'import { Rate } from "./s";\nRate;', others);
    expect(reasonsIn(p)).toEqual(["mocked"]);
  });
});

test("an import stays that runs a file before a loop reads it through a barrel", () => {
  const sources = {
    "index.ts": 'export { Child } from "./child";\nexport { Parent } from "./parent";',
    "parent.ts": "export class Parent {}",
    "child.ts": 'import { Parent } from "./index";\nexport class Child extends ((Shop) => Parent)(1) {}',
    "user.ts":
      'import { Parent } from "./parent";\nimport { Child } from "./index";\nexport class User { all() { return [Parent, (Shop) => Child]; } }',
  };
  const p = shop(sources, 'import { User } from "./s/user";\nconsole.log(User.name);');
  expect(reasonsIn(p, "app/s/user.ts")).toContain("load-order");
});

describe("with decorators from npm", () => {
  const others = {
    "tsconfig.json": tsconfig({ experimentalDecorators: true, emitDecoratorMetadata: true }),
    "node_modules/di/index.js":
      "export const seen = []; export const Service = () => (type) => void seen.push(type.name);",
  };
  const service = (name, head = "", body = "") =>
    `import { Service } from "di";\n${head}\n@Service() export class ${name} { ${body} }`;
  const main =
    'import { seen } from "di";\nimport { Mailer } from "./s/mailer";\nconsole.log(seen.sort().join(), Mailer.name);';
  const reasonsFor = (head, body) =>
    reasonsIn(
      shop({ "queue.ts": service("Queue"), "mailer.ts": service("Mailer", head, body) }, main, others),
      "app/s/mailer.ts",
    );

  test("a class that metadata loads anyway becomes a constant", () => {
    expect(reasonsFor('import { Queue } from "./queue";', "constructor(queue: Queue) {}")).toEqual([]);
  });

  test("a class that only a method names stays imported", () => {
    expect(reasonsFor('import { Queue } from "./queue";', "send() { return Queue; }")).toEqual(["load-order"]);
  });

  test("`import type` stays, since its metadata is not the class", () => {
    expect(reasonsFor('import type { Queue } from "./queue";', "constructor(queue: Queue) {}")).toEqual([
      "needs-import",
    ]);
  });
});

describe("the command", () => {
  const main = 'import { Rate, extra } from "./s/rate";\nconsole.log(Rate, extra);';

  test("names the renames that would convert more, and the tools that need mrd's plugin", () => {
    const { stderr } = shop({}, main, { "app/package.json": '{ "scripts": { "build": "vite build" } }' }).ok(
      "constants adopt",
    );
    expect(stderr).toContain("Move extra out of app/s/rate.ts");
    expect(stderr).toContain("runs vite without mrd/vite");
  });

  test("prints a patch in a dry run", () => {
    const p = shop({}, main);
    expect(p.ok("constants adopt --dry-run").lines).toContain("+console.log(Shop.Rate, extra);");
    expect(p.git("status", "-s")).toBe("");
  });

  test("refuses a file with uncommitted changes", () => {
    const p = shop({}, "").write({ "app/main.ts": main });
    p.fails("constants adopt", 1, ["app/main.ts", "uncommitted"]);
    expect(p.read("app/main.ts")).toBe(main);
  });

  test("refuses a file that does not parse", () => {
    const p = shop({ "bad.ts": "\nexport class {" }, main);
    p.fails("constants adopt", 2, ["app/s/bad.ts:2"]);
    expect(p.git("status", "-s")).toBe("");
  });
});
