// Tracing of real tools, with nothing configured.
import { expect, test } from "bun:test";
import { TOOL_ENV, toolLinks } from "../rig/tools.ts";
import { cannotTrace, traced, withEnv, withScript } from "../rig/traced.ts";

const options = withEnv({ ...TOOL_ENV, PATH: `${TOOL_ENV.PATH}:${process.env.PATH}` });

test.skipIf(cannotTrace).each([
  ["esbuild, which is a static program", "esbuild main.js --bundle --outdir=dist"],
  ["Vite", "vite build"],
  ["Vitest", "vitest run"],
])("a script that runs %s is a hit until what it read changes", (_, script) => {
  const p = withScript(script, {
    ...toolLinks(),
    "data/rate.js": "export const rate = 1;",
    "data/other.js": "",
    "p/a/index.html": '<script type="module" src="./main.js"></script>',
    "p/a/main.js": 'import { rate } from "../../data/rate.js"; console.log(rate);',
    "p/a/main.test.js": 'import { test } from "vitest"; test("loads", () => import("./main.js"));',
  });
  expect(traced(p, options).stderr).not.toContain("not stored");
  expect(traced(p.write({ "data/other.js": "edited", "p/a/dist": null }), options).status).toBe("cached");
  expect(traced(p.write({ "data/rate.js": "export const rate = 2;" }), options).reason).toBe("data/rate.js changed");
});
