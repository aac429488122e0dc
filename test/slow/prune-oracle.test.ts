// Each package manager judges the copies that prune makes of a workspace with overrides, patches, extensions and local folders.
import { beforeAll, describe, expect, test } from "bun:test";
import { cpSync, readdirSync } from "node:fs";
import { MANAGERS, manifests, toolsFor } from "../rig/managers.ts";
import { Folder } from "../rig/project.ts";

/** A patch that adds a file, in the form that pnpm, Yarn and Bun read. With `dir`, in that of patch-package. */
const patch = (dir = "") =>
  `diff --git a/${dir}patched.js b/${dir}patched.js\nnew file mode 100644\nindex 0000000000000000000000000000000000000000..1111111111111111111111111111111111111111\n--- /dev/null\n+++ b/${dir}patched.js\n@@ -0,0 +1 @@\n+module.exports = "patched";\n`;
const PATCHES = { "kleur@4.1.5": "patches/kleur.patch", "is-number@7.0.0": "patches/is-number.patch" };
const OWN_PATCHES = { "patches/kleur.patch": patch(), "patches/is-number.patch": patch() };
const PATCH_PACKAGE = {
  root: {
    scripts: { postinstall: "node scripts/setup.js && patch-package --error-on-fail" },
    devDependencies: { "patch-package": "8.0.0" },
  },
  files: {
    "patches/kleur+4.1.5.patch": patch("node_modules/kleur/"),
    "patches/is-number+6.0.0.patch": patch("node_modules/is-number/"),
  },
  isNumber: "6.0.0",
};

/** For each manager: what the root's package.json gains, further files, and the range of the local folder. */
const SETTINGS = {
  npm: { ...PATCH_PACKAGE, overrides: { overrides: { debug: { ms: "2.1.1" } } }, local: "../../vendor/greet" },
  "yarn 1": {
    ...PATCH_PACKAGE,
    overrides: { resolutions: { "**/debug/ms": "2.1.1", "**/left-pad": "1.2.0" } },
    local: "link:../../vendor/greet",
  },
  bun: {
    root: { patchedDependencies: PATCHES },
    files: OWN_PATCHES,
    overrides: { overrides: { ms: "2.1.1", "left-pad": "1.2.0" } },
    local: "file:../../vendor/greet",
  },
  pnpm: {
    files: {
      ...OWN_PATCHES,
      "pnpm-workspace.yaml": JSON.stringify({
        packages: ["p/*"],
        overrides: { "debug>ms": "2.1.1", "left-pad": "1.2.0", greet: "file:vendor/greet" },
        patchedDependencies: PATCHES,
        packageExtensions: { debug: { dependencies: { "object-assign": "4.1.0" } } },
      }),
      ".pnpmfile.cjs": 'module.exports = { hooks: { readPackage: require("./scripts/hook.cjs") } };',
      "scripts/hook.cjs": "module.exports = (manifest) => manifest;",
    },
    local: "1.0.0",
  },
  "yarn 4": {
    files: {
      ...OWN_PATCHES,
      "yarn.lock": "",
      ".yarnrc.yml": JSON.stringify({
        nodeLinker: "node-modules",
        packageExtensions: { "debug@*": { dependencies: { "object-assign": "4.1.0" } } },
      }),
    },
    overrides: {
      resolutions: {
        "debug/ms": "2.1.1",
        "docs/left-pad": "1.2.0",
        "kleur@npm:4.1.5": "patch:kleur@npm%3A4.1.5#~/patches/kleur.patch",
        "is-number": "patch:is-number@npm%3A7.0.0#~/patches/is-number.patch",
      },
    },
    local: "portal:../../vendor/greet",
  },
};

function workspaceFor({ name, link }, { root, files, overrides, local, isNumber = "7.0.0" }) {
  const version = "1.0.0";
  return new Folder({
    ...manifests({
      ".": {
        name: "root",
        private: true,
        packageManager: name,
        ...(!name.startsWith("pnpm") && { workspaces: ["p/*"] }),
        scripts: { postinstall: "node scripts/setup.js" },
        ...root,
        ...overrides,
        devDependencies: { ...root?.devDependencies, lint: link },
      },
      "p/api": {
        name: "api",
        version,
        dependencies: { lib: link, debug: "4.3.4", greet: local, kleur: "4.1.5" },
        devDependencies: { fixtures: link, "js-tokens": "4.0.0" },
      },
      "p/lib": { name: "lib", version, bin: { "lib-cli": "cli.js" }, devDependencies: { fixtures: link } },
      "p/fixtures": { name: "fixtures", version, dependencies: { "path-parse": "1.0.7" } },
      "p/lint": { name: "lint", version },
      // Yarn is built with an extension that gives @babel/parser a dependency.
      "p/worker": { name: "worker", version, dependencies: { "@babel/parser": "7.20.0" } },
      "p/docs": { name: "docs", version, dependencies: { "is-number": isNumber, "left-pad": "^1.1.0", ms: "^2.1.3" } },
      "vendor/greet": { name: "greet", version },
    }),
    "vendor/greet/index.js": 'module.exports = "hello";',
    "p/lib/index.js": 'module.exports = "lib";',
    "p/lib/cli.js": '#!/usr/bin/env node\nconsole.log("cli");\n',
    "p/api/index.js": `const ms = require(require.resolve("ms/package.json", { paths: [require.resolve("debug")] }));
      console.log(require("lib"), require("greet"), require(require.resolve("kleur").replace(/index.js$/, "patched.js")), ms.version);`,
    "scripts/setup.js": 'require("./helper.js");',
    "scripts/helper.js": "",
    ".gitignore": "node_modules\n.yarn\n",
    ...files,
  });
}

describe.each(Object.entries(MANAGERS))("with %s", (name, settings) => {
  const { run, manager } = toolsFor(settings);
  const original = workspaceFor(settings, SETTINGS[name]);
  beforeAll(() => {
    manager(original, "install");
    original.commit();
  }, 240_000);

  test.each([
    ["api", "api fixtures lib lint"],
    ["api worker --docker", "api fixtures lib lint worker"],
    ["api --production", "api lib"],
    ["api worker --production --docker", "api lib worker"],
  ])(
    "prune %s installs frozen, and runs",
    (words, kept) => {
      const out = new Folder();
      original.ok(`packages prune ${words} --out ${out.root}`);
      const isSplit = words.includes("--docker");
      const image = isSplit ? new Folder() : out;
      if (isSplit) cpSync(`${out.root}/json`, image.root, { recursive: true });
      const lockfile = image.read(settings.lockfile);
      manager(image, settings.frozen);
      expect(image.read(settings.lockfile)).toBe(lockfile);
      if (isSplit) cpSync(`${out.root}/full`, image.root, { recursive: true });

      expect(lockfile).not.toContain("left-pad-1");
      expect(readdirSync(`${image.root}/p`).sort().join(" ")).toBe(kept);
      expect(run(image, "node p/api/index.js").stdout).toBe("lib hello patched 2.1.1\n");
      expect(run(image, "node $(ls p/api/node_modules/lib/cli.js node_modules/lib/cli.js 2>/dev/null)").stdout).toBe(
        "cli\n",
      );
      expect(image.sh("ls p/api/node_modules/.bin node_modules/.bin").stdout).toContain("lib-cli");
    },
    240_000,
  );
});
