import { expect, test } from "bun:test";
import { config, example, Folder, manifest, packages, project } from "./rig/project.ts";

test.each([
  [
    "a syntax error in the project file",
    { "MonoRepoConfig.ts": "\nexport default {{" },
    ["MRD_INVALID_PROJECT", "MonoRepoConfig.ts:2"],
  ],
  [
    "a throw in the project file",
    { "MonoRepoConfig.ts": 'throw new Error("boom")' },
    ["MRD_INVALID_PROJECT", "MonoRepoConfig.ts:1", "boom"],
  ],
  [
    "no default export in the project file",
    { "MonoRepoConfig.ts": "export const x = 1" },
    ["MonoRepoConfig.ts", "export default"],
  ],
  [
    "an unknown project key",
    { "MonoRepoConfig.ts": config({ loader: { ignor: [] } }) },
    ["MonoRepoConfig.ts:3", '"loader.ignor"', 'Did you mean "ignore"'],
  ],
  ["a wrong type", { "MonoRepoConfig.ts": config({ envs: "test" }) }, ['"envs" must be a list']],
  ["a task with nothing to do", { "MonoRepoConfig.ts": config({ tasks: { x: {} } }) }, ["neither run nor command"]],
  [
    "a missing lookup folder",
    { "MonoRepoConfig.ts": config({ packagesLookupSubdir: "nope" }) },
    ["packagesLookupSubdir", "nope"],
  ],
  [
    "a syntax error in a manifest",
    { "a/Package.ts": "export default {name:" },
    ["MRD_INVALID_PACKAGE", "a/Package.ts:1"],
  ],
  ["a throw in a manifest", { "a/Package.ts": 'throw new Error("boom")' }, ["a/Package.ts:1", "boom"]],
  [
    "a legacy code page",
    { "a/Package.ts": Buffer.from(`// é\n${manifest({ name: "a", tags: ["café"] })}`, "latin1") },
    ["MRD_INVALID_ENCODING", "a/Package.ts:4"],
  ],
  ["an empty manifest", { "a/Package.ts": "" }, ["a/Package.ts", "no default export"]],
  ["an unknown package key", packages({ a: { dependancies: [] } }), ["a/Package.ts:3", 'Did you mean "dependencies"']],
  [
    "a duplicate name",
    { "b/Package.ts": manifest({ name: "a" }) },
    ["MRD_DUPLICATE_PACKAGE", "a/Package.ts and b/Package.ts"],
  ],
  ["a name that is a path", { "a/Package.ts": manifest({ name: "../a" }) }, ["a/Package.ts", "not a path"]],
  [
    "an unknown dependency",
    packages({ a: ["orderz"], orders: [] }),
    ["MRD_UNKNOWN_DEPENDENCY", "a/Package.ts:3", 'Did you mean "orders"'],
  ],
  ["a cycle", packages({ a: ["b"], b: ["c"], c: ["a"] }), ["MRD_DEPENDENCY_CYCLE", "a -> b -> c -> a", "c/Package.ts"]],
  ["a symlink loop", { loop: { link: "loop" } }, ["MRD_SYMLINK_LOOP", "loop"]],
  ["a Ruby project", { "MonoRepoConfig.ts": null, "MonoRepoConfig.rb": "" }, ["MRD_RUBY_PROJECT", "MonoRepoConfig.rb"]],
])("%s gets one message and exit 2", (_, files, parts) => {
  const result = project({ ...packages({ a: [] }), ...files }).fails("init a", 2, parts);
  expect(result.stdout).toBe("");
  expect(result.stderr.match(/^error /gm)).toHaveLength(1);
});

test.each([
  ["init order", ["MRD_UNKNOWN_PACKAGE", 'Did you mean "orders"']],
  ["init", ["MRD_NO_PACKAGE"]],
  ["init orders --env prod", ["MRD_UNKNOWN_ENV", 'Did you mean "production"']],
  ["tasks run biuld", ["MRD_UNKNOWN_TASK", 'Did you mean "build"']],
  ["tasks run build --concurrency 0", ["--concurrency"]],
  ["tasks run build --output loud", ["grouped, prefixed, errors, none"]],
  ["tasks run build orders", ["--filter orders"]],
  ["packages list --fliter x", ["MRD_UNKNOWN_FLAG", 'Did you mean "--filter"']],
  ["packages list --filter", ["needs a value"]],
  ["pakages list", ["MRD_UNKNOWN_COMMAND", 'Did you mean "packages"']],
  ["packages", ["needs a command"]],
  ["configs show api_clint", ["MRD_UNKNOWN_CONFIG", 'Did you mean "api_client"']],
  ["run nope.ts", ["MRD_NO_SUCH_FILE"]],
  ["-C nope packages list", ["not a folder"]],
])("mrd %s is refused", (command, parts) => {
  expect(example().fails(command, 2, parts).stdout).toBe("");
});

test("without a project, init names --create and writes nothing", () => {
  const folder = new Folder();
  folder.fails("init orders", 2, ["MRD_NO_PROJECT", "--create"]);
  expect(folder.sh("ls -A").stdout).toBe("");
});

test("a failure under --json is one document", () => {
  expect(example().mrd("init order --json").json).toMatchObject({ ok: false, error: { code: "MRD_UNKNOWN_PACKAGE" } });
});

test("a dependency listed twice is a warning", () => {
  const result = project(packages({ a: ["b", "b"], b: [] })).ok("packages deps a");
  expect([result.lines, result.stderr]).toEqual([["b", "a"], expect.stringContaining("listed twice")]);
});

test("help has examples, and needs no working project", () => {
  expect(project({ "MonoRepoConfig.ts": "{{" }).ok("tasks run --help").stdout).toMatch(
    /--filter[\s\S]*EXAMPLES\s+mrd tasks run/,
  );
  expect(new Folder().ok("help init").stdout).toContain("--eager");
  expect(new Folder().ok("--version").stdout).toMatch(/^\d+\.\d+\.\d+\n$/);
});
