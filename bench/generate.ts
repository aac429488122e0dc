import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { $ } from "bun";

export type Tool = "mrd" | "turbo" | "nx" | "zeitwerk" | "bun";

export interface Shape {
  packages: number;
  /** Whether every file uses a constant of another package. */
  entangled?: boolean;
  /** Whether it is a workspace with a lockfile of real size, which mrd reads as Turborepo does, in the same folder. */
  sameFolder?: boolean;
  /** Whether it imports that constant's file instead. */
  imports?: boolean;
  /** Whether every class has decorators, with metadata. */
  decorated?: boolean;
  /** Whether each build also writes 16 MB. */
  heavy?: boolean;
  /** Names a copy of its own, for a case that changes the files. */
  copy?: string;
}

interface Node {
  name: string;
  dependencies: string[];
}

type Files = Record<string, string | object>;

export const FILES_EACH = 10;
export const BUILD = "mkdir -p dist && echo ok > dist/out.txt";
const buildOf = ({ heavy }: Shape): string => (heavy ? `${BUILD} && head -c 16000000 /dev/zero > dist/bundle` : BUILD);
const CLASSES = Array.from({ length: FILES_EACH }, (_, index) => index);

/** Each package has up to three earlier ones as dependencies. The last, `app`, has all the others. */
function graphOf(count: number): Node[] {
  const nodes = Array.from({ length: count - 1 }, (_, index): Node => {
    const picks = index === 0 ? [] : [0, 1, 2].map((pick) => `p${Bun.hash.murmur32v3(`${index} ${pick}`) % index}`);
    return { name: `p${index}`, dependencies: [...new Set(picks)] };
  });
  return [...nodes, { name: "app", dependencies: nodes.map(({ name }) => name) }];
}

const cnameOf = (name: string): string => name.replace(/^./, (letter) => letter.toUpperCase());
const classOf = (index: number, body: string): string =>
  `export class Item${index} {\n  call() {\n    return ${body};\n  }\n}\n`;

const decoratedClassOf = (index: number): string =>
  `const mark = (..._: unknown[]) => {};\n\n@mark\nexport class Item${index} {\n  @mark name!: string;\n\n  @mark\n  call(times: number): number {\n    return ${index} * times;\n  }\n}\n`;
const DECORATOR_OPTIONS = { compilerOptions: { experimentalDecorators: true, emitDecoratorMetadata: true } };

function forMrd(nodes: Node[], shape: Shape): Files {
  const { entangled, imports, decorated } = shape;
  const build = { command: buildOf(shape), dependsOn: ["^build"], cache: { outputs: ["dist/**"] } };
  const files: Files = {
    "MonoRepoConfig.ts": `import { defineProject } from "mrd";\n\nexport default defineProject(${JSON.stringify({ tasks: { build } })});\n`,
    "packages/app/one.ts": "console.log(P0.Item0.name);\n",
    "packages/app/all.ts":
      'import { loader } from "mrd";\n\nlet count = 0;\nloader.onLoad((_, value) => (count += typeof value === "function" ? 1 : 0));\nawait loader.eagerLoad();\nconsole.log(count);\n',
  };
  for (const { name, dependencies } of nodes) {
    const manifest = `{\n  name: "${name}",\n  dependencies: ${JSON.stringify(dependencies)},\n}`;
    files[`packages/${name}/Package.ts`] =
      `import { definePackage } from "mrd";\n\nexport default definePackage(${manifest});\n`;
    for (const index of CLASSES) {
      const other = entangled && dependencies[index % dependencies.length];
      const body = other ? `new ${imports ? "Other" : `${cnameOf(other)}.Item${index}`}()` : `${index}`;
      const head =
        other && imports
          ? `import { Item${index} as Other } from "../../../${other}/package/${other}/item${index}.ts";\n\n`
          : "";
      files[`packages/${name}/package/${name}/item${index}.ts`] = decorated
        ? decoratedClassOf(index)
        : head + classOf(index, body);
    }
  }
  return decorated ? { ...files, "tsconfig.json": DECORATOR_OPTIONS } : files;
}

/** mrd's own files, and a script that requires each in turn. */
function forBun(nodes: Node[], shape: Shape): Files {
  const files = forMrd(nodes, shape);
  const paths = JSON.stringify(Object.keys(files).filter((path) => path.includes("/package/")));
  const script = `const classes = ${paths}.flatMap((path) => Object.values(require("./" + path)));\nconsole.log(classes.length);\n`;
  return { ...files, "all.ts": script };
}

function forWorkspaces(nodes: Node[], shape: Shape): Files {
  const { entangled } = shape;
  const files: Files = {
    "package.json": { name: "bench", private: true, packageManager: `bun@${Bun.version}`, workspaces: ["packages/*"] },
  };
  for (const { name, dependencies } of nodes) {
    const versions = Object.fromEntries(dependencies.map((other) => [other, "workspace:*"]));
    files[`packages/${name}/package.json`] = {
      name,
      version: "1.0.0",
      scripts: { build: buildOf(shape) },
      dependencies: versions,
    };
    for (const index of CLASSES) {
      const other = entangled && dependencies[index % dependencies.length];
      const head = other ? `import { Item${index} as Other } from "${other}/src/item${index}.ts";\n\n` : "";
      files[`packages/${name}/src/item${index}.ts`] = head + classOf(index, other ? "new Other()" : `${index}`);
    }
  }
  return files;
}

const NPM_PACKAGES = 2500;

/** A pnpm workspace. Each package uses 8 of 2,500 npm packages, which use up to 4 others each. None is installed. */
function forPnpm(nodes: Node[], shape: Shape): Files {
  const files = forWorkspaces(nodes, shape);
  const pick = (seed: string, count: number, below: number): string[] => {
    const indexes = Array.from(
      { length: below === 0 ? 0 : count },
      (_, index) => Bun.hash.murmur32v3(`${seed} ${index}`) % below,
    );
    return [...new Set(indexes)].map((index) => `npm-${index}`).sort();
  };
  const tableOf = <T>(names: string[], value: (name: string) => T): Record<string, T> =>
    Object.fromEntries(names.map((name) => [name, value(name)]));
  const importers: Record<string, object> = { ".": {} };
  for (const { name, dependencies } of nodes) {
    const external = pick(name, 8, NPM_PACKAGES);
    Object.assign(
      (files[`packages/${name}/package.json`] as { dependencies: object }).dependencies,
      tableOf(external, () => "^1.0.0"),
    );
    importers[`packages/${name}`] = {
      dependencies: {
        ...tableOf(dependencies, (other) => ({ specifier: "workspace:*", version: `link:../${other}` })),
        ...tableOf(external, () => ({ specifier: "^1.0.0", version: "1.0.0" })),
      },
    };
  }
  const ids = Array.from({ length: NPM_PACKAGES }, (_, index) => `npm-${index}@1.0.0`);
  const packages = tableOf(ids, (id) => ({
    resolution: { integrity: `sha512-${Bun.CryptoHasher.hash("sha512", id, "base64")}` },
  }));
  const snapshots = tableOf(ids, (id) => ({
    dependencies: tableOf(pick(id, 4, Number.parseInt(id.slice(4), 10)), () => "1.0.0"),
  }));
  return {
    ...files,
    "package.json": { name: "bench", private: true, packageManager: "pnpm@12.30.1" },
    "pnpm-workspace.yaml": "packages:\n  - packages/*\nverifyDepsBeforeRun: false\n",
    "pnpm-lock.yaml": Bun.YAML.stringify({ lockfileVersion: "9.0", importers, packages, snapshots }, null, 2),
  };
}

function forZeitwerk(nodes: Node[]): Files {
  const head =
    'require "zeitwerk"\nloader = Zeitwerk::Loader.new\nDir.glob("#{__dir__}/packages/*/package").each { |dir| loader.push_dir(dir) }\n';
  const files: Files = {
    "one.rb": `${head}loader.setup\nputs P0::Item0.name.split("::").last\n`,
    "all.rb": `${head}count = 0\nloader.on_load { |_, value| count += 1 if value.is_a?(Class) }\nloader.setup\nloader.eager_load\nputs count\n`,
  };
  for (const { name } of nodes) {
    for (const index of CLASSES)
      files[`packages/${name}/package/${name}/item${index}.rb`] =
        `class ${cnameOf(name)}::Item${index}\n  def call\n    ${index}\n  end\nend\n`;
  }
  return files;
}

const FORMS: Record<Tool, (nodes: Node[], shape: Shape) => Files> = {
  mrd: forMrd,
  turbo: (nodes, shape) => ({
    ...(shape.sameFolder ? forPnpm : forWorkspaces)(nodes, shape),
    "turbo.json": { tasks: { build: { dependsOn: ["^build"], outputs: ["dist/**"] } } },
  }),
  nx: (nodes, shape) => ({
    ...forWorkspaces(nodes, shape),
    "nx.json": {
      analytics: false,
      neverConnectToCloud: true,
      targetDefaults: { build: { cache: true, dependsOn: ["^build"], outputs: ["{projectRoot}/dist"] } },
    },
  }),
  zeitwerk: forZeitwerk,
  bun: forBun,
};

export function writeFiles(dir: string, files: Files): void {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(`${dir}/${path}`), { recursive: true });
    writeFileSync(`${dir}/${path}`, typeof content === "string" ? content : JSON.stringify(content));
  }
}

export async function commitAll(dir: string): Promise<void> {
  await $`git init -q -b main && git add -A && git -c gc.auto=0 -c user.name=bench -c user.email=bench@example.com commit -qm graph`
    .cwd(dir)
    .quiet();
}

/** The graph in a tool's own form, committed to a git repository of its own. It is written once. */
export async function generate(home: string, tool: Tool, shape: Shape): Promise<string> {
  if (shape.sameFolder && tool !== "turbo") return generate(home, "turbo", shape);
  const traits = (["entangled", "decorated", "sameFolder", "heavy"] as const).filter((trait) => shape[trait]);
  const dir = `${home}/${[tool, shape.packages, ...traits, ...(shape.copy ? [shape.copy] : [])].join("-")}`;
  if (existsSync(`${dir}/.git/refs/heads/main`)) return dir;
  rmSync(dir, { recursive: true, force: true });
  const files: Files = {
    ".gitignore": "node_modules\ndist\n.turbo\n.nx\n",
    ...FORMS[tool](graphOf(shape.packages), shape),
  };
  writeFiles(dir, files);
  if ((tool === "turbo" || tool === "nx") && !shape.sameFolder)
    await $`${process.execPath} install --linker=hoisted`.cwd(dir).quiet();
  await commitAll(dir);
  return dir;
}
