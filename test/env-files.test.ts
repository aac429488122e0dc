import { expect, test } from "bun:test";
import { config, packages, project } from "./rig/project.ts";

const withEnv = (files, settings = {}) =>
  project({
    "MonoRepoConfig.ts": config({ envFiles: [".env", ".env.${env}"], ...settings }),
    ...packages({ a: [] }),
    ".gitignore": ".env*",
    ...files,
  });
const valuesOf = (p, names, flags = "", options = {}) =>
  p.ok(
    [
      ...flags.split(" ").filter(Boolean),
      "eval",
      "--json",
      `${JSON.stringify(names)}.map((name) => process.env[name] ?? null)`,
    ],
    options,
  ).json;

test("later files win, then --env-file, then the real environment", () => {
  const p = withEnv({ ".env": "A=1\nB=1\nC=1\nD=1", ".env.test": "B=2\nC=2\nD=2", "a/extra": "C=3\nD=3" });
  expect(valuesOf(p, [..."ABCD"], "--env test --env-file extra", { cwd: "a", env: { D: "" } })).toEqual([
    "1",
    "2",
    "3",
    "",
  ]);
  expect(valuesOf(p, [..."AB"])).toEqual(["1", "1"]);
  p.fails("packages list --env-file nowhere", 2, ["nowhere", "does not exist"]);
});

const TEXT = String.raw`# comment
export PLAIN = two words # comment
HASH=a#b
EMPTY=
ONLY= # comment
DOUBLE="é\n\"q\" # kept" # comment
SINGLE='$PLAIN \n'
LINES="one
two"
NAMED=$PLAIN/$UNSET/\$PLAIN/DOLLAR{UNSET:-DOLLAR{HASH}}
WINDOWS=C:\new\temp
`.replaceAll("DOLLAR", "$");
const VALUES = {
  PLAIN: "two words",
  HASH: "a#b",
  EMPTY: "",
  ONLY: "",
  DOUBLE: 'é\n"q" # kept',
  SINGLE: "$PLAIN \\n",
  LINES: "one\ntwo",
  NAMED: "two words/$UNSET/$PLAIN/a#b",
  WINDOWS: "C:\\new\\temp",
};
const crlf = `\ufeff${TEXT.replaceAll("\n", "\r\n")}`;

test.each([
  ["UTF-8", TEXT],
  ["Notepad's UTF-8", crlf],
  ["PowerShell's UTF-16", Buffer.from(crlf, "utf16le")],
  ["big-endian UTF-16", Buffer.from(crlf, "utf16le").swap16()],
])("a file in %s gives the same values", (_, content) => {
  expect(valuesOf(withEnv({ ".env": content }), Object.keys(VALUES))).toEqual(Object.values(VALUES));
});

test.each([
  "A=1\nsecret",
  'A=1\nB="secret',
  "A=1\nB='x' secret",
  "A=1\nB: secret",
  "A=1\nB=${A:?secret}",
  Buffer.from("A=1\nB=secret\xe9", "latin1"),
])("%j is refused at its line, and no value is shown", (content) => {
  const { stderr } = withEnv({ ".env": content }).fails("init a", 2, ["MRD_INVALID_ENV_FILE .env:2"]);
  expect(stderr).not.toContain("secret");
});

test("configs, tasks and tests get the variables, and a nested mrd reads the files of its own env", () => {
  const tasks = {
    t: {
      command:
        "echo $HOST $ONLY; mrd --env test configs show db.host; mrd --env test eval process.env.ONLY; HOST=mine mrd configs show db.host",
    },
  };
  const spec = 'import { expect, test } from "bun:test"; test("t", () => expect(process.env.HOST).toBe("test"));';
  const p = withEnv(
    {
      ".env": "HOST=base",
      ".env.development": "ONLY=dev",
      ".env.test": "HOST=test",
      "configs/db/default.yml": "host: ${HOST}",
      "a/a.test.ts": spec,
    },
    { tasks },
  );
  expect(p.ok("tasks run t").lines.filter((line) => line !== "undefined")).toEqual(["base dev", "test", "mine"]);
  expect(p.ok("test --json").statuses).toEqual({ "a:test": "passed" });
});

test("a variable counts for a key as any other does, and is stored nowhere", () => {
  const p = withEnv(
    { ".env": "TOKEN=first-secret\nOTHER=1" },
    { tasks: { t: { command: "true", cache: { env: ["TOKEN"] } } } },
  ).commit();
  const run = (text) => p.write({ ".env": text }).ok("tasks run t --json --verbose");
  const results = ["TOKEN=first-secret\nOTHER=1", "TOKEN=first-secret\nOTHER=2", "TOKEN=second-secret"].map(run);
  expect(results.map(({ statuses }) => statuses["a:t"])).toEqual(["passed", "cached", "passed"]);
  const stored = [...new Bun.Glob(".mrd/**").scanSync({ cwd: p.root, dot: true })].map((path) => p.read(path));
  expect([...stored, ...results.map(({ stderr }) => stderr)].filter((text) => text.includes("-secret"))).toEqual([]);
});
