import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { config, manifest, packages, project, tsconfig, until } from "../rig/project.ts";
import { seeds } from "../rig/property.ts";
import { ENV, onCleanUp, REPO } from "../rig/sandbox.ts";
import { COMPILERS } from "../rig/tsc.ts";

const OPTIONS = { strict: true, module: "preserve", target: "esnext", lib: ["es2022"], skipLibCheck: true };
const CLEAN = { stdout: "", code: 0 };
const outcomeOf = ({ stdout, code }) => ({ stdout, code });
const ownTsconfig = (name, options = { noEmit: true }, rest = {}) =>
  tsconfig({ ...OPTIONS, types: [`../.mrd/types/packages/${name}`], ...options }, { include: ["package"], ...rest });

test("an entry reaches the packages that are loaded in any env, and no other", () => {
  const names = ["base", "lib", "tools", "mocks", "fakes", "other"];
  const p = project({
    ...packages({
      base: [],
      lib: { dependencies: ["base"], devDependencies: ["other"] },
      tools: [],
      mocks: ["app"],
      fakes: [],
      other: [],
      app: { dependencies: ["lib"], devDependencies: ["tools"], envDependencies: { test: ["mocks"], demo: ["fakes"] } },
    }),
    ...Object.fromEntries(names.map((name) => [`${name}/package/shop/${name}.ts`, "export default 1;"])),
    "configs/db/default.yml": "port: 1",
    "app/package/use.ts": `import { configs } from "mrd";
      export const use: number[] = [configs.db.port, Shop.Base, Shop.Lib, Shop.Tools, Shop.Mocks, Shop.Fakes];`,
    "app/tsconfig.json": ownTsconfig("app"),
  });
  p.ok("types");
  const listed = p.sh(`${COMPILERS["TypeScript 7"]} -p app --listFiles`);
  expect(listed.code).toBe(0);
  expect(names.filter((name) => listed.stdout.includes(`/${name}/package/`))).toEqual(names.slice(0, -1));
  p.write({ "app/package/wrong.ts": "export const wrong = Shop.Other;" });
  for (const flags of ["", "-F app"])
    expect(p.mrd(`typecheck --json ${flags}`).json.problems).toMatchObject([{ file: "app/package/wrong.ts" }]);
});

test("mrd types offers a package's own tsconfig its entry, in a folder for a scope", () => {
  const p = project({
    "MonoRepoConfig.ts": config({ workspaces: true }),
    "package.json": '{ "workspaces": ["ui"] }',
    "ui/package.json": '{ "name": "@shop/ui" }',
    "ui/Package.ts": manifest({}),
    "ui/package/button.ts": "export class Button {}",
    "ui/package/page.ts": "export const page = [new Button(), Bun.version];",
    "ui/tsconfig.json": tsconfig({ ...OPTIONS, types: [] }),
  });
  expect(p.ok("types").stderr).toContain('"../.mrd/types/packages/@shop/ui" to compilerOptions.types in ui/');
  const types = ["../.mrd/types/packages/@shop/ui", "../.mrd/types/runtime"];
  p.write({ "ui/tsconfig.json": tsconfig({ ...OPTIONS, types, noEmit: true }) });
  expect(p.ok("types").stderr).toBe("");
  expect(p.sh(`${COMPILERS["TypeScript 7"]} -p ui`)).toMatchObject({ stdout: "", code: 0 });
  p.write({ "ui/Package.ts": null, "ui/package.json": '{ "name": "ui" }' }).ok("types");
  expect(p.has(".mrd/types/packages/@shop/ui.d.ts")).toBe(false);
});

const CLASSES = {
  Invoice: "invoice.ts",
  "Lib.Cart": "lib/cart.ts",
  "Shop.Till": "shop/till.ts",
  "Shop.Billing.Rate": "shop/billing/rate.ts",
  Hotel: "hotel.ts",
  "Hotel.Suite": "hotel/suite.ts",
};
const cnameOf = (cpath) => cpath.split(".").at(-1);
const useOf = (cpath) => `app/package/app/use_${cnameOf(cpath).toLowerCase()}.ts`;

/** Three composite projects in a row. `app` adds to two namespaces of `lib`, one of which is a class. */
function solution() {
  const composite = { composite: true, emitDeclarationOnly: true, rootDir: "package", outDir: "dist" };
  return project({
    ...packages({ lib: [], mid: ["lib"], app: ["mid"] }),
    "tsconfig.json": JSON.stringify({ files: [], references: ["lib", "mid", "app"].map((path) => ({ path })) }),
    "lib/tsconfig.json": ownTsconfig("lib", composite),
    "mid/tsconfig.json": ownTsconfig("mid", composite, { references: [{ path: "../lib" }] }),
    "app/tsconfig.json": ownTsconfig("app", composite, { references: [{ path: "../mid" }] }),
    "mid/package/mid/make.ts": "export const make = () => new Shop.Billing.Rate();",
    "app/package/shop/door.ts": "export const door = Mid.Make().id;",
    "app/package/hotel/bar.ts": "export class Bar {}",
    ...Object.fromEntries(
      Object.entries(CLASSES).flatMap(([cpath, file]) => [
        [`lib/package/${file}`, `export class ${cnameOf(cpath)} { id = 1 }`],
        [useOf(cpath), `export default new ${cpath}();`],
      ]),
    ),
  });
}

test.each(Object.keys(COMPILERS))("%s builds composite projects that refer to each other", (name) => {
  const p = solution();
  p.ok("types");
  expect(p.sh(`${COMPILERS[name]} -b`)).toMatchObject({ stdout: "", code: 0 });
  expect(p.read("app/dist/shop/door.d.ts")).toContain("number");
});

test("typecheck of one composite project needs nothing built or written before", () => {
  const p = solution();
  expect(p.ok("typecheck -F app").stdout).toBe("");
  expect(p.has(".mrd/types/constants.d.ts")).toBe(false);
  p.write({ "app/package/wrong.ts": "export const wrong: string = Shop.Door;" });
  expect(p.mrd("typecheck -F app --json").json.problems).toMatchObject([{ file: "app/package/wrong.ts" }]);
});

/** The real tsserver, asked as an editor asks it. */
function tsserver(p) {
  const words = [Bun.which("node"), `${REPO}/test/node_modules/typescript/lib/tsserver.js`];
  const child = Bun.spawn([...words, "--disableAutomaticTypingAcquisition"], { cwd: p.root, env: ENV, stdin: "pipe" });
  onCleanUp(() => child.kill("SIGKILL"));
  let output = "";
  void (async () => {
    for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) output += text;
  })();
  let seq = 0;
  const send = (command, args) => {
    child.stdin.write(`${JSON.stringify({ seq: ++seq, type: "request", command, arguments: args })}\n`);
    child.stdin.flush();
  };
  const ask = async (command, file, word) => {
    send("open", { file: p.path(file) });
    send(command, { file: p.path(file), line: 1, offset: p.read(file).lastIndexOf(word) + 1 });
    const answer = new RegExp(`^.*"request_seq":${seq},.*\n`, "m");
    await until(() => answer.test(output));
    return JSON.parse(answer.exec(output)[0]).body;
  };
  const filesIn = (places) =>
    [...new Set(places.map(({ file }) => file.slice(p.root.length + 1)))].filter((file) => file[0] !== ".").sort();
  return {
    definitions: async (file, word) => filesIn(await ask("definition", file, word)),
    renames: async (file, word) => filesIn((await ask("rename", file, word)).locs),
    references: async (file, word) => filesIn((await ask("references", file, word)).refs),
    open: (file) => send("open", { file: p.path(file) }),
    close: () => child.kill(),
  };
}

test("tsserver follows a class to its uses in other packages, and back", async () => {
  const p = solution();
  p.ok("types");
  const editor = tsserver(p);
  for (const [cpath, file] of Object.entries(CLASSES)) {
    const [own, cname] = [`lib/package/${file}`, cnameOf(cpath)];
    const users = Object.keys(CLASSES).filter((other) => `${other}.`.startsWith(`${cpath}.`));
    const expected = [own, ...users.map(useOf), ...(cname === "Rate" ? ["mid/package/mid/make.ts"] : [])].sort();
    for (const start of [own, useOf(cpath)]) {
      expect([cpath, await editor.renames(start, cname)]).toEqual([cpath, expected]);
      expect([cpath, await editor.references(start, cname)]).toEqual([cpath, expected]);
    }
    expect(await editor.definitions(useOf(cpath), cname)).toEqual([own]);
  }
  editor.close();
});

test("without references, tsserver reaches the packages of which a file is open", async () => {
  const own = ["lib", "mid", "app"].map((name) => [`${name}/tsconfig.json`, ownTsconfig(name)]);
  const p = solution().write({
    "tsconfig.json": null,
    ...Object.fromEntries(own),
    "lib/package/lib/format_money.ts": "export function formatMoney() {}",
    "app/package/app/money.ts": "export default Lib.FormatMoney();",
  });
  p.ok("types");
  const editor = tsserver(p);
  const cart = "lib/package/lib/cart.ts";
  expect(await editor.renames(cart, "Cart")).toEqual([cart]);
  editor.open("app/package/shop/door.ts");
  expect(await editor.renames(cart, "Cart")).toEqual([useOf("Lib.Cart"), cart]);
  const money = "lib/package/lib/format_money.ts";
  expect(await editor.definitions("app/package/app/money.ts", "FormatMoney")).toEqual([money]);
  expect(await editor.references(money, "formatMoney")).toContain("app/package/app/money.ts");
  editor.close();
});

test("a tsconfig that includes the whole folder of declarations gets no error from having both kinds", () => {
  const p = solution().write({
    "tsconfig.json": tsconfig({ ...OPTIONS, noEmit: true, types: [] }, { include: ["*/package", ".mrd/types"] }),
    "app/package/use.ts":
      "export const all: [Hotel.Bar, Hotel.Suite, number] = [new Hotel.Bar(), new Hotel.Suite(), Shop.Door];",
  });
  p.ok("types");
  for (const compiler of Object.values(COMPILERS)) expect(outcomeOf(p.sh(`${compiler} -p .`))).toEqual(CLEAN);
});

const PATHS = ["a", "a/index", "a/b", "a/b/index", "a/b/c", "a/d", "e", "e/f", "g/h", "g/h/i", "g/j", "k"];
const cpathAt = (path) => path.replace("/index", "").toUpperCase().replaceAll("/", ".");
const FORMS = {
  class: (cname, id) => `export class ${cname} { static readonly id = "${id}"; own = "${id}" as const }`,
  default: (_, id) => `export default class { static readonly id = "${id}"; own = "${id}" as const }`,
  const: (cname, id) => `export const ${cname} = { id: "${id}" as const };`,
  members: (_, id) => `export const member = "${id}";`,
};
const anyPackages = fc.array(
  fc.record({
    dependencies: fc.uniqueArray(fc.nat(3), { maxLength: 2 }),
    files: fc.uniqueArray(fc.tuple(fc.constantFrom(...PATHS), fc.constantFrom(...Object.keys(FORMS))), {
      selector: ([path]) => cpathAt(path),
      maxLength: 5,
    }),
  }),
  { minLength: 5, maxLength: 5 },
);

/** Five packages with files in the same few namespaces. Each file's constant says which file it is from. */
function filesOf(members, prefix) {
  return members.flatMap(({ dependencies, files }, index) => {
    const name = `${prefix}${index}`;
    const earlier = dependencies.filter((other) => other < index).map((other) => `${prefix}${other}`);
    return [
      ...Object.entries(packages({ [name]: earlier })),
      ...files.map(([path, form]) => [
        `${name}/package/${path}.ts`,
        FORMS[form](cnameOf(cpathAt(path)), `${name} ${form}`),
      ]),
    ];
  });
}

test.each(seeds())(
  "an entry declares just what the loader gives, however packages share namespaces (%d)",
  async (seed) => {
    const groups = await fc.sample(anyPackages, { seed, numRuns: 2 });
    const cpaths = [...new Set(PATHS.map(cpathAt))];
    const p = project({
      "MonoRepoConfig.ts": config({ loader: { modules: true } }),
      ...Object.fromEntries(groups.flatMap((each, at) => filesOf(each, "pq"[at]))),
    });
    const names = ["p2", "p3", "p4", "q3", "q4"];
    for (const name of names) {
      const values = cpaths.map((cpath) => `globalThis.${cpath.replaceAll(".", "?.")}`);
      const ids = p.eval(name, `[${values}].map((value) => value?.id ?? value?.member ?? null)`);
      const uses = cpaths.flatMap((cpath, at) => {
        const id = ids[at];
        if (id === null) return `// @ts-expect-error\n${cpath}.id;`;
        const key = id.endsWith("members") ? "member" : "id";
        const asType = /class|default/.test(id) ? [`export const own${at} = (it: ${cpath}): "${id}" => it.own;`] : [];
        return [`${cpath}.${key} satisfies "${id}";`, `// @ts-expect-error\n${cpath}.${key} satisfies 1;`, ...asType];
      });
      p.write({
        [`${name}/use.ts`]: `${uses.join("\n")}\nexport {};`,
        [`${name}/tsconfig.json`]: ownTsconfig(name, { noEmit: true }, { include: ["use.ts"] }),
      });
    }
    expect(outcomeOf(p.mrd(`typecheck -F ${names}`))).toEqual(CLEAN);
    for (const compiler of Object.values(COMPILERS))
      expect(outcomeOf(p.sh(`${compiler} -b ${names.join(" ")}`))).toEqual(CLEAN);
  },
);

test("what is written grows with the project, also if every package loads the others and shares their namespace", () => {
  const bytesFor = (count) => {
    const names = Array.from({ length: count }, (_, index) => `p${100 + index}`);
    const p = project({
      ...packages(Object.fromEntries(names.map((name, index) => [name, names.slice(Math.max(index - 1, 0), index)]))),
      ...Object.fromEntries(names.map((name) => [`${name}/package/shop/${name}.ts`, "export default 1;"])),
      "p100/package/shop.ts": "export class Shop {}",
    });
    const written = p.ok("types --json").json.files.filter((file) => /\/(?:parts|packages)\//.test(file));
    return written.reduce((sum, file) => sum + p.read(file).length, 0);
  };
  expect(bytesFor(100) / bytesFor(10)).toBeLessThan(11);
});
