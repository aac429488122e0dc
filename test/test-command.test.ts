import { expect, test } from "bun:test";
import { config, manifest, packages, project } from "./rig/project.ts";

const spec = (body, name = "t") =>
  `import { expect, test } from "bun:test"; import { project } from "mrd"; test("${name}", async () => { ${body} });`;

test("each package runs in the test env with only its own dependencies, and not a nested one's tests", () => {
  const p = project({
    ...packages({ a: { envDependencies: { test: ["b"] } }, b: [], none: [] }),
    "a/sub/Package.ts": manifest({ name: "sub" }),
    "a/fixture/MonoRepoConfig.ts": config(),
    "a/fixture/x.test.ts": spec("throw 1"),
    "a/package/a.ts": "export class A {}",
    "b/package/b.ts": "export class B {}",
    "a/a.test.ts": spec('expect([project.env, typeof A, typeof B]).toEqual(["test", "function", "function"])'),
    "a/sub/s.spec.ts": spec('expect(typeof A).toBe("undefined")'),
    "b/test/b.test.ts": spec('expect(typeof A).toBe("undefined")'),
  });
  const result = p.ok("test --json", { env: { MRD_ENV: "production" } });
  expect(result.statuses).toEqual({
    "a:test": "passed",
    "b:test": "passed",
    "sub:test": "passed",
    "none:test": "skipped",
  });
  expect(result.stderr).toContain("1 package without tests skipped");
  p.fails("test --env production --filter a", 1, ["mrd test --filter name=a --env production"]);
});

test("words after -- reach bun test", () => {
  const p = project({
    ...packages({ a: [], b: [] }),
    "a/a.test.ts": spec("", "wanted"),
    "b/b.test.ts": spec("throw 1", "other"),
  });
  expect([p.mrd("test").code, p.mrd("test -- -t wanted").code, p.mrd("test -- a.test").code]).toEqual([1, 0, 0]);
});

test("a path runs in its own package only, and coverage leaves mrd out", () => {
  const p = project({
    ...packages({ a: [], b: [] }),
    "a/t/good.test.ts": spec(""),
    "a/bad.test.ts": spec("throw 1"),
    "b/t/good.test.ts": spec("throw 1"),
  });
  for (const path of ["a/t/good.test.ts", "./a/t", p.path("a/t/good.test.ts")]) {
    const result = p.ok(`test --json -- ${path} --coverage`);
    expect([result.statuses, result.stderr.includes(" 1 pass"), result.stderr.includes("chunk-")]).toEqual([
      { "a:test": "passed" },
      true,
      false,
    ]);
  }
});

test("a test that starts mrd gets mrd", () => {
  const body = `const words = ["mrd", "packages", "list"];
    const outputs = [Bun.spawnSync(words).stdout, require("node:child_process").execSync(words.join(" ")), await Bun.$\`\${words}\`.text(), await Bun.spawn({ cmd: words }).stdout.text()];
    expect(outputs.map(String)).toEqual(Array(4).fill("a\\n"));`;
  expect(project({ ...packages({ a: [] }), "a/a.test.ts": spec(body) }).ok("test").stderr).toContain("1 pass\n");
});

test("a missing npm package is never installed", async () => {
  let requests = 0;
  const registry = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch: () => new Response(String(requests++), { status: 404 }),
  });
  const p = project({ ...packages({ a: [] }), "a/a.test.ts": 'import "left-pad";', "a/x.ts": 'import "left-pad";' });
  const env = { BUN_CONFIG_REGISTRY: registry.url.href, NPM_CONFIG_REGISTRY: registry.url.href };
  const results = await Promise.all(
    ["test", "run a/x.ts", "check", "typecheck"].map((command) => p.start(command, { env }).ended),
  );
  registry.stop(true);
  expect([results.map(({ code }) => code), requests]).toEqual([[1, 1, 0, 1], 0]);
});
