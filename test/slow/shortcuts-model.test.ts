// Random edits to a workspace. After each, mrd must give the same answers with its shortcuts as without them.

import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { Folder, tsconfig } from "../rig/project.ts";
import { holds } from "../rig/property.ts";
import { sourceText } from "../rig/source-text.ts";

const NAMES = ["app", "lib"];
const PLAIN = { env: { MRD_NO_SHORTCUTS: "1" } };
const json = JSON.stringify;
const manifest = (name, build) => json({ name, scripts: { build }, dependencies: name === "app" ? { lib: "*" } : {} });

const oneOf = (...values) => fc.constantFrom(...values);
const inPackage = (path, content) =>
  fc.tuple(oneOf(...NAMES), content).map(([name, text]) => ({ [`p/${name}/${path}`]: text }));
const SHARED = ["a0.ts", "a1.js", "a1.d.ts", "a2/index.ts", "b/c0.tsx", "_theme.scss", "theme.css", "build.sh"];
/** The generated imports, which are all like "./a0", made to lead to a few files outside the package. */
const leadingOut = (text) =>
  text.replace(/\.\/(a|b\/c)(\d+)/g, (_, name, number) => `../../shared/${name}${number % 3}`);

const EDIT = fc.oneof(
  { weight: 3, arbitrary: sourceText.chain(([text, file]) => inPackage(file, fc.constant(leadingOut(text)))) },
  {
    weight: 4,
    arbitrary: fc
      .tuple(oneOf(...SHARED), oneOf("1", 'import "./a0"', null))
      .map(([name, text]) => ({ [`shared/${name}`]: text })),
  },
  inPackage("style.scss", oneOf('@use "../../shared/theme";', "", null)),
  inPackage("pages.js", oneOf('import.meta.glob("../../shared/**/*.tsx")', 'import "lib/code"', null)),
  inPackage("tsconfig.json", oneOf(tsconfig({}, { include: ["../../shared/*.ts"] }), "{}", null)),
  inPackage("dist/out", oneOf("edited", null)),
  fc.tuple(oneOf(...NAMES), oneOf(": ../../shared/build.sh", ": eslint", ": ../../shared/b")).map(([name, step]) => ({
    [`p/${name}/package.json`]: manifest(name, `${step}; mkdir -p dist; echo 1 > dist/out`),
  })),
  oneOf(
    { "eslint.config.js": 'import "./shared/a1.js"' },
    { "eslint.config.js": null },
    { ".gitignore": "dist\na0.ts" },
  ),
);

function answersOf(p, options) {
  p.ok("tasks run build", options);
  return {
    keys: JSON.parse(p.read(".mrd/cache/last").split("\n")[1]),
    outputs: NAMES.map((name) => p.read(`p/${name}/dist/out`)),
    selected: p.ok("packages list --since HEAD --explain --json", options).json,
    inputs: p.ok("packages inputs app --json", options).json,
    problems: p.mrd("check --json", options).json,
  };
}

test("keys, selections, inputs and findings are the same with MRD_NO_SHORTCUTS=1", async () => {
  const property = fc.asyncProperty(fc.array(EDIT, { minLength: 8, maxLength: 10 }), async (edits) => {
    const p = new Folder({
      "package.json": json({ workspaces: ["p/*"] }),
      "turbo.json": json({ tasks: { build: { dependsOn: ["^build"], outputs: ["dist/**"] } } }),
      ".gitignore": "dist",
      ...Object.fromEntries(
        NAMES.map((name) => [`p/${name}/package.json`, manifest(name, "mkdir -p dist; echo 1 > dist/out")]),
      ),
      "p/app/code.ts": 'import "../../shared/a0"; import "../../shared/a1.js";',
      "shared/a0.ts": "",
    }).commit();
    for (const [index, edit] of edits.entries()) {
      p.write(edit);
      if (index % 4 === 3) p.commit();
      // Nothing is saved about a file that has only just changed.
      await Bun.sleep(30);
      expect(answersOf(p)).toEqual(answersOf(p, PLAIN));
    }
    p.write({ ".": null });
  });
  await holds(property, 1);
});

test("what another build of mrd saved is not used", async () => {
  const p = new Folder({
    "package.json": json({ workspaces: ["p/*"] }),
    "p/app/package.json": json({ name: "app" }),
    "p/app/code.js": 'import "../../one.js";',
    "one.js": "",
    "two.js": "",
  });
  const inputs = () => p.ok("packages inputs app --json").json.map(({ path }) => path);
  /** Makes each saved finding wrong, as if the build that `idOf` names had written it. */
  const falsify = (idOf) => {
    for (const file of new Bun.Glob("sources/*").scanSync(p.path(".mrd"))) {
      const [head, body] = p.read(`.mrd/${file}`).replaceAll("../one.js", "../two.js").split("\n");
      const [format, id] = head.split(" ");
      p.write({ [`.mrd/${file}`]: `${format} ${idOf(id)} ${Bun.hash(body)}\n${body}` });
    }
  };
  await Bun.sleep(50);
  inputs();
  falsify((id) => id);
  expect(inputs()).toContain("two.js");
  expect(p.ok("packages inputs app", PLAIN).stdout).toContain("one.js");
  falsify(() => "another-build");
  expect(inputs()).toContain("one.js");
});
