import { expect, test } from "bun:test";
import { generateProgram } from "../rig/programs.ts";
import { tsconfig } from "../rig/project.ts";
import { seeds } from "../rig/property.ts";
import { everywhere, node, outputsElsewhere, tool, withTools } from "../rig/tools.ts";
import { COMPILERS } from "../rig/tsc.ts";

const PROGRAMS_FOR_EACH_SEED = 6;
const numbers = seeds().flatMap((seed) =>
  Array.from({ length: PROGRAMS_FOR_EACH_SEED }, (_, index) => seed * 100 + index),
);

const OPTIONS = { noEmit: true, target: "esnext", module: "nodenext", allowImportingTsExtensions: true, types: [] };
const FOR_EJECT = {
  ".gitignore": "node_modules\nout\n/*.mjs\n",
  // The programs read `globalThis.started` without declaring it.
  "tsconfig.json": tsconfig({ ...OPTIONS, noImplicitAny: false }, { include: ["*/package", "app/main.ts"] }),
};

/** Ejects, and gives whether mrd agreed. The code then runs on plain Node and type checks, or else is untouched. */
function ejects(folder, expected) {
  const { json, code } = folder.write(FOR_EJECT).commit().mrd("eject --json");
  if (code !== 0) {
    expect([json.error.code, folder.git("status", "-s")]).toEqual(["MRD_CANNOT_EJECT", ""]);
    for (const { file, line } of json.error.related) expect([folder.has(file), line > 0]).toEqual([true, true]);
    return false;
  }
  expect(folder.ok("run app/main.ts").stdout).toBe(expected);
  folder.write({ ".mrd": null, "node_modules/mrd": null });
  expect(node(folder, ["app/main.ts"]).stdout).toBe(expected);
  expect(folder.sh(`${COMPILERS["TypeScript 7"]} && echo passed`).lines).toEqual(["passed"]);
  return true;
}

test.each(numbers)("the generated program %d prints the same under mrd, under Node and bundled", (number) => {
  // CommonJS has no top-level await.
  const format = number % 3 === 0 ? "cjs" : "esm";
  const folder = withTools(generateProgram(number, { awaits: format === "esm" }));
  const expected = folder.ok("run app/main.ts").stdout;
  const outputs = outputsElsewhere(folder, "app/main.ts", { format });
  expect(outputs).toEqual(everywhere(outputs, expected));
});

/** Neither runner prints as a script does, so a set-up file sends each line to a file. mrd links nothing in node_modules. */
const FOR_RUNNERS = {
  "node_modules/capture.cjs":
    'console.log = (...all) => process.getBuiltinModule("fs").appendFileSync("printed", `${all.join(" ")}\\n`);',
  "app/main.test.ts": 'import "./main.ts";\ntest("it has run", () => {});',
  "vitest.config.mjs": `import mrd from "mrd/vite";
    export default { plugins: [mrd()], test: { globals: true, fsModuleCache: true, setupFiles: "node_modules/capture.cjs" } };`,
  "jest.config.mjs": `const transformer = ["@swc/jest", { jsc: { parser: { syntax: "typescript", decorators: true }, target: "es2022" } }];
    export default { cacheDirectory: "node_modules/.jest", setupFiles: ["./node_modules/capture.cjs"], transform: { "[.][jt]s$": ["mrd/jest", { transformer }] } };`,
};

/** It changes how files are linked whose own text stays the same. */
const editOf = (folder) => ({
  "app/package/app/added.ts": 'console.log("added loads");\nexport const Added = 1;',
  "app/Package.ts": folder.read("app/Package.ts").replace('"eager":[', '"eager":["**/added.ts",'),
  ...(!folder.has("app/package/app.ts") && { "app/package/app.ts": 'console.log("app starts");' }),
});

test.each(numbers)(
  "the generated program %d prints the same under Vitest and Jest, before and after an edit",
  (number) => {
    const folder = withTools({ ...generateProgram(number, { awaits: false }), ...FOR_RUNNERS });
    for (const edit of [{}, editOf(folder)]) {
      const expected = folder.write(edit).ok("run app/main.ts").stdout;
      for (const command of ["vitest run", "jest -i"]) {
        const { code, stderr } = tool(folder.write({ printed: "" }), command);
        expect(code === 0 ? folder.read("printed") : stderr, command).toBe(expected);
      }
    }
  },
);

// Eject refuses most programs that have every trait, so these have fewer. It must accept the plainest.
test.each(numbers)("the generated program %d is ejected, if it has no loop and no computed name", (number) => {
  // Plain Node, which runs the result, knows no decorators.
  const plain = { loops: false, wholeNamespaces: false, observesEntrypoints: false, decorators: false };
  const everyTrait = { loops: true, wholeNamespaces: true, observesEntrypoints: true };
  const [accepted] = [{}, { observesEntrypoints: true }, { loops: true }, everyTrait].map((traits) => {
    const folder = withTools(generateProgram(number, { ...plain, ...traits }));
    return ejects(folder, folder.ok("run app/main.ts").stdout);
  });
  expect(accepted).toBe(true);
});
