// Breaks, deletes or renames one file of a generated project. A whole run is the judge of which tests then fail.

import { expect, test } from "bun:test";
import { basename, dirname, relative } from "node:path";
import * as fc from "fast-check";
import { packages, project } from "../rig/project.ts";
import { seeds } from "../rig/property.ts";

const GRAPH = { base: [], side: [], lib: ["base"], app: ["lib", "side"] };
const LOADS = { base: ["base"], side: ["side"], lib: ["base", "lib"], app: Object.keys(GRAPH) };
const UNITS_EACH = 4;
const TESTS_EACH = 12;
const EDITS = 14;
const capital = (word) => word.replace(/^./, (letter) => letter.toUpperCase());

/** The ways in which the file `from` can call a unit. Each gives an expression, and the import that it needs. */
const CALLS = {
  constant: ({ cpath }) => [`${cpath}()`],
  again: ({ cpath }) => [`globalThis.${cpath}()`],
  destructured: ({ parent, cname }) => [`(() => { const { ${cname}: it } = ${parent}; return it(); })()`],
  computed: ({ parent, cname }) => [`${parent}[String("${cname}")]()`],
  imported: ({ cname }, path, at) => [`it${at}()`, `import { ${cname} as it${at} } from "${path}";`],
  required: ({ cname }, path) => [`require("${path}").${cname}()`],
};

/** Functions that add up what other functions give, and tests that know the sums. `pick` chooses one of a list. */
function generate(pick) {
  const files = { ...packages(GRAPH), "base/package/hotel.ts": "export class Hotel {}" };
  const units = [];
  const tests = [];
  const sumIn = (file, pkg, count) => {
    const usable = units.filter((unit) => LOADS[pkg].includes(unit.pkg));
    const used = usable.length === 0 ? [] : Array.from({ length: count }, () => pick(usable));
    const calls = used.map((unit, at) =>
      pick(Object.values(CALLS))(unit, `./${relative(dirname(file), unit.file)}`, at),
    );
    return {
      head: calls.map(([, statement = ""]) => statement).join(" "),
      code: ["1", ...calls.map(([code]) => code)].join(" + "),
      value: used.reduce((sum, { value }) => sum + value, 1),
    };
  };
  for (const pkg of Object.keys(GRAPH)) {
    for (let index = 0; index < UNITS_EACH; index++) {
      const folder = pick([pkg, `${pkg}/deep`, "shop", ...(LOADS[pkg].includes("base") ? ["hotel"] : [])]);
      const [file, cname] = [`${pkg}/package/${folder}/${pkg}${index}.ts`, capital(`${pkg}${index}`)];
      const parent = folder.split("/").map(capital).join(".");
      const { head, code, value } = sumIn(file, pkg, pick([0, 1, 1, 2]));
      files[file] = `${head}\nexport const ${cname} = () => ${code};`;
      units.push({ pkg, file, parent, cname, cpath: `${parent}.${cname}`, value });
    }
    const atStart = `if (${units.at(-1).cpath}() !== ${units.at(-1).value}) throw new Error("wrong at the start");`;
    if (pick([true, false])) files[`${pkg}/package/${pkg}.ts`] = atStart;
    const helper = sumIn(`${pkg}/test/helper.ts`, pkg, 1);
    files[`${pkg}/test/helper.ts`] = `${helper.head}\nexport const help = () => ${helper.code};`;
    files[`${pkg}/test/one.json`] = "1";
    for (let index = 0; index < TESTS_EACH; index++) {
      const file = `${pkg}/test/${pkg}${index}.test.ts`;
      const { head, code, value } = pick([
        sumIn(file, pkg, 1),
        sumIn(file, pkg, 1),
        { head: 'import { help } from "./helper";', code: "help()", value: helper.value },
        { head: "", code: 'await Bun.file("test/one.json").json()', value: 1 },
      ]);
      files[file] = `import { expect, test } from "bun:test"; ${head}
        test("sum", async () => { expect(${code}).toBe(${value}); console.log("PASSED", import.meta.file); });`;
      tests.push(file);
    }
  }
  return { files, tests };
}

const EDITORS = {
  "wrong value": (file, text) => ({ [file]: text.replace(/\b1\b/, "100") }),
  "throws on load": (file, text) => ({ [file]: `${text}\nthrow new Error("broken");` }),
  "syntax error": (file, text) => ({ [file]: `${text} (` }),
  "exports nothing": (file, text) => ({ [file]: text.replace("export ", "") }),
  deleted: (file) => ({ [file]: null }),
  renamed: (file, text) => ({ [file]: null, [`${dirname(file)}/new_${basename(file)}`]: text }),
};

test.each(seeds())(
  "each test file that fails in a whole run fails under --related, which runs fewer (%d)",
  async (seed) => {
    const numbers = await fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 2000 });
    const pick = (list) => list[numbers.pop() % list.length];
    const { files, tests } = generate(pick);
    const p = project(files).commit();
    const failingAmong = (some, { stdout }) => some.filter((file) => !stdout.includes(`PASSED ${basename(file)}`));
    expect(failingAmong(tests, p.ok("test"))).toEqual([]);
    // Autoloaded files have the most users, so they are drawn more often.
    const weightOf = (file) => (file.includes("/package/") ? 12 : file.endsWith("Package.ts") ? 0 : 1);
    const editable = Object.keys(files).flatMap((file) => Array(weightOf(file)).fill(file));
    const totals = { failing: 0, leftOut: 0 };
    for (let round = 0; round < EDITS; round++) {
      const [file, kind] = [pick(editable), pick(Object.keys(EDITORS))];
      const edit = EDITORS[kind](file, files[file]);
      p.write(edit);
      const present = [...new Set([...tests, ...Object.keys(edit)])].filter(
        (each) => /\.test\./.test(each) && p.has(each),
      );
      const failing = failingAmong(present, p.mrd("test --continue"));
      const { related, results } = p.ok("test --related --since HEAD --dry-run --json").json;
      const chosen = related.map((each) => each.file);
      const run = p.mrd("test --related --since HEAD --continue");
      expect([file, kind, failingAmong(chosen, run).sort()]).toEqual([file, kind, failing.sort()]);
      expect(run.code === 0).toBe(failing.length === 0);
      expect(run.stdout.match(/PASSED/g)?.length ?? 0).toBe(chosen.length - failing.length);
      // Only the files of the packages that --since selects count, since it leaves the others out by itself.
      const selected = [...related, ...results].map((each) => each.package);
      totals.leftOut += present.filter(
        (each) => selected.includes(each.split("/")[0]) && !chosen.includes(each),
      ).length;
      totals.failing += failing.length;
      p.write(Object.fromEntries(Object.keys(edit).map((each) => [each, files[each] ?? null])));
    }
    expect(totals.failing).toBeGreaterThan(0);
    expect(totals.leftOut).toBeGreaterThan(0);
  },
);
