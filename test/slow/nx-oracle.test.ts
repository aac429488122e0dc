import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { manifests } from "../rig/managers.ts";
import { Folder } from "../rig/project.ts";
import { holds } from "../rig/property.ts";
import { ENV, REPO } from "../rig/sandbox.ts";

// The real Nx judges what mrd makes of random workspaces: the plans are equal, and mrd runs whatever Nx runs.
const NAMES = ["a", "b", "c", "d"];
const TARGETS = ["gen", "build", "build:types", "test"];
const FILES = ["src/x.ts", "src/deep/y.ts", "src/x.spec.ts", "tests/t.ts", "README.md", "src/new.ts"];
const ROOT_FILES = ["shared/s.ts", "shared/README.md", ".nvmrc", "tsconfig.base.json"];

const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const rarely = (arbitrary) => fc.oneof({ arbitrary: fc.constant(undefined), weight: 3 }, { arbitrary, weight: 1 });
const some = (items, maxLength = 3) => fc.subarray(items, { maxLength: Math.min(maxLength, items.length) });

const FILE_SETS = [
  "{projectRoot}/**/*",
  "{projectRoot}/src",
  "{projectRoot}/src/*.ts",
  { fileset: "{projectRoot}/tests/**" },
  "!{projectRoot}/**/*.md",
  "!{projectRoot}/tests",
  "!{projectRoot}/src/*",
  "!{projectRoot}/**/?(*.)+(spec|test).[jt]s?(x)",
  "{workspaceRoot}/.nvmrc",
  "{workspaceRoot}/shared/**/*",
  "{workspaceRoot}/**/*.md",
  "{workspaceRoot}/{projectRoot}/tests/*",
  { env: "FLAVOUR" },
];
const INPUTS = [
  "default",
  "production",
  "^production",
  "^default",
  "^{projectRoot}/tests/**/*",
  "!{projectRoot}/**/*.md",
  "{workspaceRoot}/shared/*.ts",
  { input: "production", dependencies: true },
  { input: "production", projects: ["tag:base"] },
  { dependentTasksOutputFiles: "**/*.d.ts", transitive: true },
];
/** A target waits only for earlier targets and for earlier packages, so that there is no loop. */
const DEPENDS_ON = {
  gen: ["^gen"],
  build: ["^build", "gen", { target: "gen", dependencies: true }, { target: "gen", projects: ["tag:base"] }],
  "build:types": ["^build*", "build", { target: "gen", projects: ["p/*", "!tag:base"] }],
  test: ["build*", "^build", "^test", "root:gen", { target: "build", projects: "*" }, "missing"],
};

const namedInputs = fc.record({
  default: optional(some(FILE_SETS)),
  production: some(FILE_SETS).chain((sets) => fc.constantFrom(sets, ["default", ...sets])),
});
const targetConfig = (name, extra = []) =>
  fc.record({
    dependsOn: optional(some([...extra, ...DEPENDS_ON[name]])),
    inputs: optional(some([...extra, ...INPUTS], 4)),
  });
const projectConfig = (earlier) =>
  fc.record({
    tags: optional(fc.constant(["base"])),
    namedInputs: rarely(namedInputs),
    implicitDependencies: rarely(some([...earlier, ...earlier.map((name) => `!${name}`)], 2)),
    targets: fc.record(Object.fromEntries(TARGETS.map((name) => [name, rarely(targetConfig(name, ["..."]))]))),
  });
const member = (index) => {
  const earlier = NAMES.slice(0, index);
  return fc.record({
    lacks: some(TARGETS, 2),
    dependencies: some(earlier),
    kind: fc.constantFrom("dependencies", "devDependencies", "peerDependencies"),
    nx: optional(projectConfig(earlier)),
    projectJson: optional(projectConfig(earlier)),
  });
};
const workspaces = fc.record({
  namedInputs,
  defaults: fc.tuple(...TARGETS.map((name) => targetConfig(name))),
  members: fc.tuple(...NAMES.map((_, index) => member(index))),
});
const edits = fc.array(
  fc.oneof(
    { arbitrary: fc.tuple(fc.constantFrom(...NAMES), fc.constantFrom(...FILES)), weight: 5 },
    { arbitrary: fc.constantFrom(...ROOT_FILES, "$FLAVOUR"), weight: 1 },
  ),
  { minLength: 5, maxLength: 5 },
);

/** Each script notes its run, and writes an output that follows one source file. */
const script = (name, target, source) =>
  `echo ${name}:${target} >> "$RUNS"; mkdir -p out/${target.replace(":", "-")}; cp ${source} out/${target.replace(":", "-")}/x.d.ts`;

function write({ namedInputs, defaults, members }) {
  const targetDefaults = TARGETS.map((name, index) => [
    // A glob serves as a key too.
    name.replace(":types", ":*"),
    { cache: true, outputs: [`{projectRoot}/out/${name.replace(":", "-")}`], ...defaults[index] },
  ]);
  const folder = new Folder({
    ...manifests({
      ".": {
        name: "root",
        workspaces: ["p/*"],
        scripts: { gen: script("root", "gen", ".nvmrc"), build: "exit 1" },
        nx: { includedScripts: ["gen"] },
      },
    }),
    "nx.json": JSON.stringify({
      // Bun starts a script faster than npm does.
      cli: { packageManager: "bun" },
      analytics: false,
      namedInputs,
      targetDefaults: Object.fromEntries(targetDefaults),
    }),
    ...Object.fromEntries(ROOT_FILES.map((file) => [file, "{}\n"])),
    ".gitignore": "node_modules\n.nx\nout\n",
    "node_modules/nx": { link: `${REPO}/test/node_modules/nx` },
  });
  for (const [index, { lacks, dependencies, kind, nx, projectJson }] of members.entries()) {
    const name = NAMES[index];
    const targets = TARGETS.filter((target) => !lacks.includes(target));
    const manifest = {
      name: `@s/${name}`,
      version: "1.0.0",
      scripts: Object.fromEntries(targets.map((target) => [target, script(`@s/${name}`, target, "src/x.ts")])),
      [kind]: Object.fromEntries(dependencies.map((each) => [`@s/${each}`, "^1.0.0"])),
      nx,
    };
    folder.write({
      ...manifests({ [`p/${name}`]: manifest }),
      ...Object.fromEntries(FILES.slice(0, -1).map((file) => [`p/${name}/${file}`, "0\n"])),
      ...(projectJson && {
        [`p/${name}/project.json`]: JSON.stringify({ name: `lib-${name}_${name}`, ...projectJson }),
      }),
    });
  }
  return folder.commit();
}

const tools = new Folder({ bun: { link: process.execPath }, node: { link: Bun.which("node") } });
const NX = { NX_DAEMON: "false", NX_NO_CLOUD: "true", NX_ISOLATE_PLUGINS: "false", NX_TUI: "false" };

function nx(folder, words, env) {
  const result = folder.exec([`${tools.root}/node`, `${REPO}/test/node_modules/.bin/nx`, ...words], {
    env: { ...NX, ...env, PATH: `${tools.root}:${ENV.PATH}` },
  });
  if (result.code !== 0) throw new Error(`nx ${words.join(" ")} failed:\n${result.stdout}${result.stderr}`);
  return result;
}

/** Each run => all that it waits for, near or far. */
function closureOf(plan) {
  const below = (label) => plan[label].flatMap((each) => [each, ...below(each)]);
  return Object.fromEntries(Object.keys(plan).map((label) => [label, [...new Set(below(label))].sort()]));
}

/** The tasks that have a script, looking through the targets that run nothing. */
function nxPlan(folder, targets) {
  const { stdout } = nx(folder, ["run-many", "-t", ...targets, "--graph=stdout"]);
  const { graph, tasks } = JSON.parse(stdout.slice(stdout.search(/^\{/m)));
  const partsOf = (id) => [graph.nodes[tasks.tasks[id].target.project].data, tasks.tasks[id].target.target];
  const isScript = (id) => partsOf(id)[0].targets[partsOf(id)[1]].executor === "nx:run-script";
  const label = (id) => {
    const [{ root }, target] = partsOf(id);
    return root === "." ? `//#${target}` : `${root.replace("p/", "@s/")}:${target}`;
  };
  const awaited = (id) =>
    tasks.dependencies[id].map((edge) => edge.id ?? edge).flatMap((each) => (isScript(each) ? each : awaited(each)));
  const ids = Object.keys(tasks.tasks).filter(isScript);
  return closureOf(Object.fromEntries(ids.map((id) => [label(id), awaited(id).map(label)])));
}

function mrdPlan(folder, targets) {
  const { plan } = folder.ok(["tasks", "run", ...targets, "--dry-run", "--json"]).json;
  const label = (run) => (run.package ? `${run.package}:${run.task}` : run.task);
  return closureOf(Object.fromEntries(plan.map((run) => [label(run), run.waitsFor])));
}

test("the plan is Nx's, and after an edit mrd has no hit where Nx misses", async () => {
  const counts = { nxRuns: 0, mrdHits: 0 };
  // Shrinking would start Nx hundreds of times.
  const property = fc.property(fc.noShrink(workspaces), fc.noShrink(edits), (workspace, changes) => {
    const folder = write(workspace);
    const log = new Folder();
    const env = { RUNS: log.path("runs"), FLAVOUR: "plain" };
    const runsOf = (start) => {
      log.write({ runs: "" });
      start();
      return log.read("runs").split("\n").filter(Boolean);
    };
    const targets = TARGETS.filter((name) => workspace.members.some(({ lacks }) => !lacks.includes(name)));
    const runNx = () => runsOf(() => nx(folder, ["run-many", "-t", ...targets], env));
    const runMrd = () => runsOf(() => folder.ok(["tasks", "run", ...targets], { env }));

    const plan = nxPlan(folder, targets);
    expect(mrdPlan(folder, targets)).toEqual(plan);
    expect(mrdPlan(folder, targets.slice(-1))).toEqual(nxPlan(folder, targets.slice(-1)));
    expect(runMrd().sort()).toEqual(runNx().sort());
    expect(runMrd()).toEqual([]);

    for (const [index, change] of changes.entries()) {
      const file = Array.isArray(change) ? `p/${change.join("/")}` : change;
      if (file === "$FLAVOUR") env.FLAVOUR = `flavour ${index}`;
      else folder.write({ [file]: JSON.stringify({ compilerOptions: { outDir: `edit-${index}` } }) });
      const [ours, theirs] = [runMrd(), runNx()];
      expect({ file, wrongHits: theirs.filter((run) => !ours.includes(run)) }).toEqual({ file, wrongHits: [] });
      counts.nxRuns += theirs.length;
      counts.mrdHits += Object.keys(plan).length - ours.length;
    }

    folder.ok("adopt");
    expect(mrdPlan(folder, targets)).toEqual(plan);
  });
  await holds(property, 2);
  // Neither side may pass by running everything, or nothing.
  expect(counts.nxRuns).toBeGreaterThan(0);
  expect(counts.mrdHits).toBeGreaterThan(0);
}, 1_800_000);
