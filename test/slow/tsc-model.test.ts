import { expect, test } from "bun:test";
import { cpSync, utimesSync } from "node:fs";
import * as fc from "fast-check";
import { tree } from "../rig/cached.ts";
import { config, Folder, packages, project, tsconfig } from "../rig/project.ts";
import { holds } from "../rig/property.ts";
import { SMALL, withTsc } from "../rig/tsc.ts";

// Random work on three projects with references, built by the real `tsc -b`. Each package's declarations hold a type
// that comes from the one below, so a stale build anywhere shows in the outputs.
const NAMES = ["base", "lib", "app"];
const BELOW = { base: [], lib: ["base"], app: ["lib"] };

const FORMS = {
  default: {},
  globs: { dependencyInputs: ["src/**", "tsconfig.json"] },
  "a negated glob": { dependencyInputs: ["!*.md"] },
  $inputs: { inputs: ["src/**", "tsconfig.json"], dependencyInputs: ["$inputs"] },
  $outputs: { dependencyInputs: ["$outputs"] },
  "some outputs": { dependencyInputs: ["$outputs/dist/**/*.d.ts"] },
};

const indexOf = (name) =>
  `import { x } from "./x";\n${BELOW[name].map((below) => `import { all as below } from "../../${below}/src/index";\n`)}` +
  `export const all = [x, ${BELOW[name].length > 0 ? "below" : 0}] as const;\n`;
const tsconfigOf = (name, options) =>
  tsconfig(
    { ...SMALL, composite: true, outDir: "dist", rootDir: "src", ...options },
    { include: ["src"], references: BELOW[name].map((below) => ({ path: `../${below}` })) },
  );

const name = fc.constantFrom(...NAMES);
const source = fc.constantFrom(
  "export const x = 1;",
  "export const x = 1; // only a comment",
  "export const x = 2;",
  "export const x: number = 3;",
  "export const x: number = 4;",
);
const write = (path, text) => fc.tuple(name, text).map(([pkg, content]) => ({ [`${pkg}/${path}`]: content }));
const STEP = fc.oneof(
  { weight: 4, arbitrary: fc.record({ edit: write("src/x.ts", source), isOld: fc.boolean() }) },
  { weight: 2, arbitrary: fc.record({ edit: write("src/deep/y.ts", fc.oneof(source, fc.constant(null))) }) },
  { weight: 2, arbitrary: fc.constant({ undo: true }) },
  fc.record({ edit: write("README.md", source) }),
  fc
    .tuple(name, fc.boolean())
    .map(([pkg, sourceMap]) => ({ edit: { [`${pkg}/tsconfig.json`]: tsconfigOf(pkg, { sourceMap }) } })),
  fc.record({ breaks: name }),
  {
    weight: 2,
    arbitrary: fc
      .tuple(name, fc.constantFrom("dist", "dist/x.js", "dist/index.d.ts", "tsconfig.tsbuildinfo"))
      .map(([pkg, path]) => ({ removes: `${pkg}/${path}` })),
  },
  fc.record({ branch: fc.constantFrom("main", "other") }),
);

function newRepository(cache) {
  const build = { command: "tsc -b", dependsOn: ["^build"], cache: { outputs: ["dist/**"], ...cache } };
  const p = project({ "MonoRepoConfig.ts": config({ tasks: { build } }), ...packages(BELOW) });
  p.write({ ".gitignore": "dist\n*.tsbuildinfo" });
  for (const pkg of NAMES) {
    p.write({
      [`${pkg}/tsconfig.json`]: tsconfigOf(pkg),
      [`${pkg}/src/index.ts`]: indexOf(pkg),
      [`${pkg}/src/x.ts`]: "export const x = 1;",
    });
  }
  p.commit().git("checkout", "-qb", "other");
  return p.write({ "base/src/x.ts": "export const x = 2;", "lib/src/deep/y.ts": "export {};" }).commit();
}

const outputsOf = (p) => NAMES.map((pkg) => tree(p, `${pkg}/dist`));

/** What tsc alone makes of the sources. `known` has the builds of earlier sources. */
function cleanBuild(p, options, known) {
  const sources = JSON.stringify(NAMES.map((pkg) => [tree(p, `${pkg}/src`), p.read(`${pkg}/tsconfig.json`)]));
  return known.getOrInsertComputed(sources, () => {
    const copy = new Folder();
    cpSync(p.root, copy.root, { recursive: true, filter: (path) => !/\/(?:\.git|\.mrd|dist)$|buildinfo$/.test(path) });
    expect(copy.sh("tsc -b app", options)).toMatchObject({ code: 0 });
    return outputsOf(copy);
  });
}

function take(p, step, undos, options) {
  if (step.edit) {
    const [path] = Object.keys(step.edit);
    undos.push({ [path]: p.has(path) ? p.read(path) : null });
    p.write(step.edit);
    // As when an older copy is moved into place.
    if (step.isOld) utimesSync(p.path(path), 1e9, 1e9);
  }
  if (step.undo) p.write(undos.pop() ?? {});
  if (step.removes) p.write({ [step.removes]: null });
  if (step.branch) p.commit().git("checkout", "-q", step.branch);
  if (step.breaks) {
    p.write({ [`${step.breaks}/src/wrong.ts`]: 'export const wrong: number = "";' });
    expect(p.mrd("tasks run build", options).code).not.toBe(0);
    p.write({ [`${step.breaks}/src/wrong.ts`]: null });
  }
}

test.each([...Object.keys(FORMS).map((form) => ["TypeScript 7", form, 14]), ["TypeScript 5.9", "some outputs", 8]])(
  "with %s and %s, the outputs equal a clean build's after every step",
  async (compiler, form, length) => {
    const options = withTsc(compiler);
    const known = new Map();
    // Each form gets steps of its own.
    const offset = Object.keys(FORMS).indexOf(form) * length;
    const property = fc.property(
      fc.array(STEP, { minLength: offset + length, maxLength: offset + length }),
      (steps) => {
        const p = newRepository(FORMS[form]);
        const undos = [];
        for (const step of [{}, ...steps.slice(offset)]) {
          take(p, step, undos, options);
          p.ok("tasks run build", options);
          expect(outputsOf(p)).toEqual(cleanBuild(p, options, known));
          const again = p.ok("tasks run build --json", options).statuses;
          expect(Object.values(again)).toEqual(["cached", "cached", "cached"]);
        }
        // An incremental build was stored whole.
        p.write(Object.fromEntries(NAMES.map((pkg) => [`${pkg}/dist`, null])));
        expect(Object.values(p.ok("tasks run build --json", options).statuses)).toEqual(["cached", "cached", "cached"]);
        expect(outputsOf(p)).toEqual(cleanBuild(p, options, known));
      },
    );
    await holds(property, 1);
  },
);
