import { beforeAll, describe, expect, test } from "bun:test";
import { cpSync, existsSync, realpathSync } from "node:fs";
import { example, Folder } from "../rig/project.ts";
import { ENV, MRD, REPO } from "../rig/sandbox.ts";

const EXPORTED = "Exported 2 orders (42 EUR) to https://api.example.com\n";

test.skipIf(process.platform !== "linux" || (process.getuid() !== 0 && !process.env.CI))(
  "the executable runs in a chroot with only its system libraries",
  () => {
    const jail = new Folder();
    for (const [library] of jail
      .exec([Bun.which("ldd"), MRD], { env: { PATH: process.env.PATH } })
      .stdout.matchAll(/\/\S+/g))
      cpSync(library, jail.path(`.${library}`), { dereference: true });
    cpSync(MRD, jail.path("mrd"));
    cpSync(example().root, jail.path("shop"), { recursive: true });
    const chroot = Bun.which("chroot", { PATH: `${process.env.PATH}:/usr/sbin` });
    const inJail = (command) =>
      jail.exec([
        ...(process.getuid() === 0 ? [] : [Bun.which("sudo")]),
        chroot,
        jail.root,
        "/mrd",
        ...command.split(" "),
      ]);
    expect(inJail("run /shop/bounded_contexts/orders/bin/run")).toMatchObject({ stdout: EXPORTED, code: 0 });
    expect(inJail("-C /shop tasks run puts_package_name --filter name=orders -- 1 2 3").stdout).toBe(
      '["orders",["1","2","3"]]\n',
    );
    expect(inJail("-C /shop tasks run puts_package_name --json").json.ok).toBe(true);
    expect(inJail("-C /shop check --json").json).toEqual({ ok: true, problems: [] });
  },
);

describe("the npm package", () => {
  /** Node, npm and the system's tools, and neither Bun nor mrd. The registry settings are this machine's. */
  const tools = new Folder(
    Object.fromEntries(
      ["node", "npm", "git", "sh", "env", "readlink", "mkdir", "sed", "basename", "uname"].map((name) => [
        name,
        { link: realpathSync(Bun.which(name)) },
      ]),
    ),
  );
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^npm_(?!config_(?:registry|cache|userconfig)$)/.test(name),
  );
  const env = { ...Object.fromEntries(inherited), PATH: tools.root };
  const source = new Folder();
  const tarball = source.path("mrd.tgz");

  function succeed(folder, words) {
    const result = folder.exec(words, { env });
    if (result.code !== 0) throw new Error(`${words.join(" ")}:\n${result.stdout}${result.stderr}`);
    return result;
  }

  function installed(...words) {
    const shop = example().write({ "package.json": '{ "private": true, "type": "module" }' });
    succeed(shop, words);
    return shop;
  }

  beforeAll(() => {
    // A repository of the working tree, so that uncommitted changes are tested too.
    const paths = Bun.spawnSync(["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"], { cwd: REPO })
      .stdout.toString()
      .split("\0");
    for (const path of paths) if (path && existsSync(`${REPO}/${path}`)) cpSync(`${REPO}/${path}`, source.path(path));
    source.commit();
    cpSync(`${REPO}/dist/npm`, source.path("dist/npm"), { recursive: true });
    source.write({ node_modules: { link: `${REPO}/node_modules` } });
    cpSync(source.path(succeed(source, ["npm", "pack", "--silent"]).lines.at(-1)), tarball);
  });

  test.each([
    ["npm install <tarball>", () => ["npm", "install", "--no-audit", tarball]],
    ["npm install git+file://", () => ["npm", "install", "--no-audit", `git+file://${source.root}`]],
    ["bun add <tarball>", () => [process.execPath, "add", tarball]],
  ])("%s gives a mrd that runs the example", (_, words) => {
    const shop = installed(...words());
    const run = (script) => shop.sh(script, { env: { PATH: `${shop.path("node_modules/.bin")}:${tools.root}` } });
    expect(run("bounded_contexts/orders/bin/run")).toMatchObject({ stdout: EXPORTED, stderr: "" });
    expect(run("mrd tasks run puts_package_name --filter name=orders -- 1 2 3").stdout).toBe(
      '["orders",["1","2","3"]]\n',
    );
    for (const command of ["tasks run build", "check --load", "test", "typecheck"])
      expect(run(`mrd ${command} --json`).json).toMatchObject({ ok: true });
  });

  test("works under plain Bun, with types, and beside the executable there is one state", () => {
    const shop = installed(process.execPath, "add", tarball).write({
      "bounded_contexts/orders/main.ts":
        'import { initPackage } from "mrd";\nconst { order }: { order: string[] } = await initPackage();\nconsole.log(order.join(), new Orders.ExportOrders().call());',
      "bounded_contexts/orders/twice.ts": `import * as own from "mrd";
        const npm = await import(\`\${own.project.rootPath}/node_modules/mrd/dist/npm/index.js\`);
        await npm.initPackage("orders");
        console.log(npm.packages === own.packages, npm.Loader === own.Loader, OrdersDb.Repository.all().length);`,
      "alone/tsconfig.json":
        '{ "compilerOptions": { "strict": true, "noEmit": true, "module": "preserve", "skipLibCheck": true } }',
      "alone/x.ts": 'import { initPackage } from "mrd";\nconst wrong: number = (await initPackage("orders")).env;',
    });
    const bun = (words, cwd) => shop.exec([process.execPath, ...words], { cwd, env: { PATH: ENV.PATH } });
    expect(bun(["bounded_contexts/orders/main.ts"]).stdout).toBe(`orders_db,orders ${EXPORTED}`);
    expect(bun(["check", "-p", "alone"]).lines).toEqual([expect.stringContaining("x.ts(2,7): error TS2322")]);
    expect(bun(["test", "--preload", "mrd/preload"], "bounded_contexts/orders").stderr).toContain(" 1 pass");
    expect(shop.ok("run bounded_contexts/orders/twice.ts").stdout).toBe("true true 2\n");
    expect(shop.ok("typecheck --filter orders --json").json.ok).toBe(true);
    expect(shop.ok("test --json").json.ok).toBe(true);
  });
});
