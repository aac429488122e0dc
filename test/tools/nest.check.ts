// The NestJS example, in each way that it can run.
import { expect, test } from "bun:test";
import { copyOf, manifest } from "../rig/project.ts";
import { MRD, REPO } from "../rig/sandbox.ts";
import { NODE, node, TOOL_ENV, tool, toolLinks } from "../rig/tools.ts";

const MAIN = "packages/api/main.ts";
const SCHEMA = "{ __schema { types { name fields { name args { name } type { kind name ofType { kind name } } } } } }";
const ENV = { ...TOOL_ENV, PATH: `${REPO}/examples/nest/node_modules/.bin:${TOOL_ENV.PATH}`, PORT: "0" };

const installed = () => copyOf("examples/nest").write(toolLinks(`${REPO}/examples/nest/node_modules`));

/** What a server publishes, and what it answers to a mutation that needs injection and a config. */
async function answersOf(folder, words) {
  const server = folder.spawn(words, { env: ENV });
  await Promise.race([
    server.says("Listening on"),
    server.ended.then(({ stderr, stdout }) => Promise.reject(new Error(stdout + stderr))),
  ]);
  const url = `${/http:\S+/.exec(server.stdout)[0]}/graphql`;
  const ask = async (query) =>
    (
      await fetch(url, {
        method: "POST",
        headers: { "content-type": "application/json" },
        body: JSON.stringify({ query }),
      })
    ).json();
  const answers = { schema: await ask(SCHEMA), loan: await ask("mutation { lend(id: 1) { days book { title } } }") };
  server.child.kill();
  return answers;
}

const underMrd = await answersOf(installed(), [MRD, "run", MAIN]);

test("under mrd run it publishes its types, and injects its services", () => {
  const { schema, loan } = underMrd;
  expect(schema.data.__schema.types.map(({ name }) => name)).toEqual(
    expect.arrayContaining(["Author", "Book", "Loan"]),
  );
  expect(loan).toEqual({ data: { lend: { days: 21, book: { title: "Frankenstein" } } } });
});

test.each([
  ["under Node", "true", [NODE, "--import", "mrd/register", MAIN]],
  ["from an esbuild bundle", "node build.mjs && rm -r packages configs", [NODE, "dist/server.cjs"]],
  ["from mrd compile", `mrd compile ${MAIN} --out dist/server && rm -r packages node_modules`, ["dist/server"]],
  [
    "from nest build on an ejected copy",
    "mrd eject --out plain && cd plain && nest build && rm -r ../packages ../configs node_modules/mrd",
    [NODE, "plain/dist/api/main.js"],
  ],
])("it answers the same %s", async (_, build, [program, ...words]) => {
  const app = installed();
  expect(tool(app, build, { env: ENV })).toMatchObject({ code: 0 });
  expect(await answersOf(app, [app.path(program), ...words])).toEqual(underMrd);
});

test("its tests pass with ts-jest, and so do mrd's checks", () => {
  const app = installed();
  expect(tool(app, "mrd types && jest -i", { env: ENV }).stderr).toContain("3 passed, 3 total");
  expect(app.ok("check --json").json.problems).toEqual([]);
  expect(app.mrd("typecheck --json").json.problems).toEqual([]);
});

test("without eager it does not start, and mrd check says why", () => {
  const app = installed().write({ "packages/catalog/Package.ts": manifest({ name: "catalog" }) });
  expect(node(app, ["--import", "mrd/register", MAIN], { env: ENV }).code).toBe(1);
  expect(app.ok("check --json").json.problems).toContainEqual(
    expect.objectContaining({ code: "MRD_LOAD_TIME_DIFFERS", file: "packages/catalog/src/catalog/author.ts" }),
  );
});
