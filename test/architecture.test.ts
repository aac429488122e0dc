import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { REPO } from "./rig/sandbox.ts";

const find = (glob) => [...new Bun.Glob(glob).scanSync(REPO)];
const workspaces = ["cli", "core", "host", ...find("plugins/*/package.json").map(dirname)].map((dir) => ({
  dir,
  ...JSON.parse(readFileSync(`${REPO}/${dir}/package.json`, "utf8")),
}));
const named = (name) => workspaces.find((each) => each.name === name);
const dependenciesOf = (workspace) => Object.keys(workspace.dependencies ?? {});

test.each(workspaces.map((each) => [each.dir, each]))(
  "%s imports only what it declares, through public entries",
  (dir, workspace) => {
    const files = find(`${dir}/src/**/*.ts`).filter((file) => !file.endsWith(".test.ts"));
    const imports = files.flatMap((file) =>
      [
        ...readFileSync(`${REPO}/${file}`, "utf8").matchAll(
          /^(?:import|export|\}).*?(?:from |import )"(.+?)"|(?:import|require)\("(.+?)"\)/gm,
        ),
      ].map((match) => [file, match[1] ?? match[2]]),
    );
    const isAllowed = ([file, specifier]) => {
      // The command line prints the version of the whole product.
      if (specifier.startsWith("."))
        return (
          resolve(REPO, dirname(file), specifier).startsWith(`${REPO}/${dir}/`) ||
          (dir === "cli" && specifier === "../../package.json")
        );
      const [name] = /^(?:@[^/]+\/)?[^/]+/.exec(specifier);
      return (
        /^(?:node:|bun:|mrd$)/.test(name) ||
        (dependenciesOf(workspace).includes(name) && (name === specifier || !named(name)?.dir.startsWith("plugins")))
      );
    };
    expect(imports.length).toBeGreaterThan(0);
    expect(imports.filter((each) => !isAllowed(each))).toEqual([]);
  },
);

test("dependencies point one way: cli, plugins, host, core", () => {
  const layer = ({ dir }) => ["core", "host", "plugins", "cli"].indexOf(dir.split("/")[0]);
  const visit = (workspace, trail) => {
    expect(trail).not.toContain(workspace.name);
    for (const other of dependenciesOf(workspace).map(named).filter(Boolean)) {
      expect(layer(other)).toBeLessThanOrEqual(layer(workspace));
      visit(other, [...trail, workspace.name]);
    }
  };
  visit(named("@mrd/cli"), []);
  expect(dependenciesOf(named("@mrd/core"))).toEqual(["picomatch"]);
});
