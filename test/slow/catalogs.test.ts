import { beforeAll, describe, expect, test } from "bun:test";
import { MANAGERS, manifests, toolsFor } from "../rig/managers.ts";
import { Folder } from "../rig/project.ts";

// The real package managers write the lockfiles.
describe.each([["pnpm"], ["bun"]])("an edit to a catalog of %s", (name) => {
  const { manager } = toolsFor(MANAGERS[name]);
  const file = name === "pnpm" ? "pnpm-workspace.yaml" : "package.json";
  const catalogs = {
    catalog: { ms: "2.1.2", "is-number": "6.0.0", "js-tokens": "3.0.1", unused: "1.0.0" },
    catalogs: { old: { ms: "2.0.0" } },
  };
  const scripts = { t: ":" };
  const p = new Folder({
    ...manifests({
      ".": {
        name: "root",
        packageManager: MANAGERS[name].name,
        description: "before",
        devDependencies: { "is-number": "catalog:" },
        ...(name === "bun" && { workspaces: { packages: ["p/*"], ...catalogs } }),
      },
      "p/a": { name: "a", scripts, dependencies: { ms: "catalog:" } },
      "p/b": { name: "b", scripts, dependencies: { a: "workspace:*" } },
      "p/c": { name: "c", scripts, dependencies: { ms: "catalog:old" } },
      "p/d": { name: "d", scripts, peerDependencies: { "js-tokens": "catalog:" } },
    }),
    ...(name === "pnpm" && {
      [file]: `# before\n${Bun.YAML.stringify({ ...catalogs, packages: ["p/*"] }, null, 2)}\n`,
    }),
    "turbo.json": JSON.stringify({ tasks: { t: {} } }),
    ".gitignore": "node_modules\n",
  });
  beforeAll(() => {
    manager(p, "install");
    p.commit().ok("tasks run t");
  }, 240_000);

  test.each([
    ["counts for the entry's users and their dependents", [["2.1.2", "2.1.3"]], true, "a b"],
    ["tells named catalogs apart", [["2.0.0", "2.1.1"]], true, "c"],
    ["counts if only the range changes", [["2.0.0", "~2.0.0"]], true, "c"],
    ["counts for a peer", [["3.0.1", "3.0.2"]], true, "d"],
    ["counts for none if nobody uses the entry", [["1.0.0", "1.0.1"]], true, ""],
    ["counts for all if the root uses the entry", [["6.0.0", "7.0.0"]], true, "a b c d"],
    ["counts for all while the lockfile is behind", [["2.1.2", "2.1.0"]], false, "a b c d"],
    [
      "counts for all beside another edit to the file",
      [
        ["2.1.2", "2.1.1"],
        ["before", "after"],
      ],
      true,
      "a b c d",
    ],
  ])(
    "%s",
    (_, edits, installs, expected) => {
      p.git("checkout", "--", ".");
      for (const [from, to] of edits) p.write({ [file]: p.read(file).replace(from, to) });
      if (installs) manager(p, "install");
      const { statuses } = p.ok("tasks run t --json");
      const missed = ["a", "b", "c", "d"].filter((pkg) => statuses[`${pkg}:t`] !== "cached");
      expect([missed.join(" "), p.ok("packages list --since HEAD").lines.join(" ")]).toEqual([expected, expected]);
    },
    240_000,
  );
});

test("an entry that an override takes counts for every package", () => {
  const settings = (range) => `packages: [a, b]\ncatalog:\n  ms: ${range}\noverrides:\n  debug>ms@2: "catalog:"\n`;
  const p = new Folder({
    ...manifests({ ".": {}, a: { name: "a" }, b: { name: "b" } }),
    "pnpm-workspace.yaml": settings("2.1.2"),
    "pnpm-lock.yaml": "lockfileVersion: '9.0'\n",
  }).commit();
  expect(p.write({ "pnpm-workspace.yaml": settings("2.1.3") }).ok("packages list --since HEAD").lines).toEqual([
    "a",
    "b",
  ]);
});

describe("an edit to the overrides of pnpm", () => {
  const { manager } = toolsFor(MANAGERS.pnpm);
  const scripts = { t: ":" };
  const settings = (overrides) =>
    `packages: [p/*]\ncatalog: { unused: 1.0.0 }\noverrides:\n  ${overrides.join("\n  ")}\n`;
  const p = new Folder({
    ...manifests({
      ".": { name: "root", packageManager: MANAGERS.pnpm.name },
      "p/a": { name: "a", scripts, dependencies: { debug: "4.3.4" } },
      "p/b": { name: "b", scripts, dependencies: { a: "workspace:*" } },
      "p/c": { name: "c", scripts, dependencies: { "is-number": "6.0.0" } },
      "vendor/one": { name: "is-number" },
      "vendor/two": { name: "is-number" },
    }),
    "pnpm-workspace.yaml": settings(["ms: 2.1.1", "is-number: link:vendor/one"]),
    "turbo.json": JSON.stringify({ tasks: { t: {} } }),
    ".gitignore": "node_modules\n",
  });
  beforeAll(() => {
    manager(p, "install");
    p.commit().ok("tasks run t");
  }, 240_000);

  test.each([
    ["counts for those whose versions change", ["ms: 2.1.3", "is-number: link:vendor/one"], true, "a b"],
    ["counts for those whose versions change when it goes", ["is-number: link:vendor/one"], true, "a b"],
    ["counts for none if no version changes", ["ms: 2.1.1", "qs: 6.0.0", "is-number: link:vendor/one"], true, ""],
    ["counts for all if it leads to another folder", ["ms: 2.1.1", "is-number: link:vendor/two"], true, "a b c"],
    ["counts for all while the lockfile is behind", ["ms: 2.1.0", "is-number: link:vendor/one"], false, "a b c"],
  ])(
    "%s",
    (_, overrides, installs, expected) => {
      p.git("checkout", "--", ".");
      p.write({ "pnpm-workspace.yaml": settings(overrides) });
      if (installs) manager(p, "install");
      const { statuses } = p.ok("tasks run t --json");
      expect(["a", "b", "c"].filter((pkg) => statuses[`${pkg}:t`] !== "cached").join(" ")).toBe(expected);
      expect(p.ok("packages list --since HEAD").lines.join(" ")).toBe(expected);
    },
    240_000,
  );
});
