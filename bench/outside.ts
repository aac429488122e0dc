// What autoloading costs outside mrd: in a Vite build and under mrd/register, each beside the same project after eject.

import { cpSync, mkdirSync, rmSync, statSync, symlinkSync } from "node:fs";
import { dirname } from "node:path";
import { $ } from "bun";
import { commitAll, generate, writeFiles } from "./generate.ts";
import { type Contender, type Figures, measure, median } from "./measure.ts";
import { ratio, row, table, time } from "./report.ts";

const ROOT = dirname(import.meta.dir);
const VITE = `${ROOT}/test/tools/node_modules/vite`;
const [PACKAGES, FILES_EACH] = [100, 10];

interface Settings {
  home: string;
  env: Contender["env"];
  rounds: number;
  log: string;
}

/** The work, its figure with constants and after eject, and how the two compare. */
type Row = [string, string, string, string];

/** 1,000 classes. Each uses the next of its package, or `Base` if it is the last, and one class of an earlier package. */
function projectForVite(): Record<string, string> {
  const files: Record<string, string> = {
    "MonoRepoConfig.ts": 'import { defineProject } from "mrd";\n\nexport default defineProject({});\n',
    "packages/p0/package/base.ts": "export class Base {\n  static total = 0;\n}\n",
  };
  const define = (name: string, dependencies: string[]): void => {
    files[`packages/${name}/Package.ts`] =
      `import { definePackage } from "mrd";\n\nexport default definePackage(${JSON.stringify({ name, dependencies })});\n`;
  };
  const numbers = Array.from({ length: PACKAGES }, (_, number) => number);
  for (const number of numbers) {
    const earlier = number === 0 ? [] : [Bun.hash.murmur32v3(`${number}`) % number];
    define(`p${number}`, number === 0 ? [] : [...new Set(["p0", `p${earlier}`])]);
    for (let index = 0; index < FILES_EACH; index++) {
      const next = index + 1 < FILES_EACH ? `new P${number}.Item${index + 1}()` : "Base.total";
      const uses = [next, ...earlier.map((other) => `new P${other}.Item${index}()`)].join(", ");
      files[`packages/p${number}/package/p${number}/item${index}.ts`] =
        `export class Item${index} {\n  label = "p${number} ${index}";\n\n  parts(): unknown[] {\n    return [${uses}];\n  }\n}\n`;
    }
  }
  define(
    "app",
    numbers.map((number) => `p${number}`),
  );
  const firsts = numbers.map((number) => `  new P${number}.Item0(),\n`).join("");
  files["packages/app/main.ts"] =
    `const items = [\n${firsts}];\nconsole.log(items.flatMap((item) => item.parts()).length);\n`;
  files["index.html"] = '<script type="module" src="/packages/app/main.ts"></script>\n';
  return files;
}

/** Makes `dir` a project that has this checkout as its npm package, and gives the folder of an ejected copy. */
async function installAndEject(dir: string): Promise<string> {
  writeFiles(dir, { "package.json": '{ "type": "module" }\n', ".gitignore": "node_modules\ndist\n" });
  await commitAll(dir);
  const ejected = `${dir}-ejected`;
  rmSync(ejected, { recursive: true, force: true });
  cpSync(dir, ejected, { recursive: true });
  await $`${ROOT}/dist/mrd eject`.cwd(ejected).quiet();
  mkdirSync(`${dir}/node_modules`);
  symlinkSync(ROOT, `${dir}/node_modules/mrd`);
  return ejected;
}

/** The size of the one script that Vite has built, which must give the right answer. */
async function bundleSize(dir: string): Promise<number> {
  const [bundle] = new Bun.Glob("dist/assets/*.js").scanSync({ cwd: dir, absolute: true });
  const output = await $`node ${bundle}`.text();
  if (output !== `${2 * PACKAGES - 1}\n`) throw new Error(`${bundle} gave a wrong answer: ${output}`);
  return statSync(bundle as string).size;
}

async function viteRows({ home, env, rounds, log }: Settings): Promise<Row[]> {
  const dir = `${home}/vite`;
  rmSync(dir, { recursive: true, force: true });
  writeFiles(dir, projectForVite());
  const ejected = await installAndEject(dir);
  const options = "build: { modulePreload: false }";
  writeFiles(dir, {
    "vite.config.js": `import mrd from "mrd/vite";\nexport default { plugins: [mrd()], ${options} };\n`,
  });
  writeFiles(ejected, { "vite.config.js": `export default { ${options} };\n` });
  const build = {
    words: ["node", `${VITE}/bin/vite.js`, "build"],
    env,
    isRight: (text: string) => /built in/.test(text),
  };
  const withoutState = (): void => rmSync(`${dir}/.mrd`, { recursive: true, force: true });
  const compare = (work: string, prepare?: () => void): Row => {
    const contenders = [
      { ...build, cwd: dir, prepare },
      { ...build, cwd: ejected },
    ];
    const [own, plain] = measure(contenders, rounds, log) as [Figures, Figures];
    return [work, time(own), time(plain), ratio(own, plain).toFixed(2)];
  };
  const times = [
    compare("vite build, 1,000 files that all use constants"),
    compare("the same without .mrd/", withoutState),
  ];
  const [own, plain] = [await bundleSize(dir), await bundleSize(ejected)];
  const kb = (bytes: number): string => `${(bytes / 1000).toFixed(1)} kB`;
  return [...times, ["its bundle", kb(own), kb(plain), (own / plain).toFixed(2)]];
}

async function registerRow({ home, env, rounds, log }: Settings): Promise<Row> {
  const dir = `${home}/register`;
  rmSync(dir, { recursive: true, force: true });
  const filter = (path: string): boolean => !/\/(?:\.git|\.mrd|dist|all\.ts)$/.test(path);
  cpSync(await generate(home, "mrd", { packages: 1000 }), dir, { recursive: true, filter });
  writeFiles(dir, { "empty.js": "" });
  const ejected = await installAndEject(dir);
  const script = { env, isRight: (output: string) => output === "Item0\n" };
  const contenders = [
    { ...script, cwd: dir, words: ["node", "--import", "mrd/register", "packages/app/one.ts"] },
    { ...script, cwd: ejected, words: ["node", "packages/app/one.ts"] },
    { env, cwd: dir, words: ["node", "empty.js"], isRight: (output: string) => output === "" },
  ];
  const [own, plain, empty] = measure(contenders, rounds, log) as [Figures, Figures, Figures];
  const delay = median(own.samples.map((ms, round) => ms - (empty.samples[round] as number)));
  return [
    "mrd/register, 1,000 packages, one constant",
    time(own),
    time(plain),
    `${delay.toFixed(0)} ms after an empty script`,
  ];
}

/** Measures nothing if the `node` on PATH is too old for these tools. */
export async function measureOutside(settings: Settings): Promise<void> {
  const version = (await $`node --version`.text()).trim();
  if (!Bun.semver.satisfies(version, ">=22.18")) {
    console.error(`The case "outside" needs Node 22.18 or later on PATH, and found ${version}.`);
    return;
  }
  await $`${process.execPath} install --frozen-lockfile --ignore-scripts`.cwd(`${ROOT}/test/tools`).quiet();
  table("Outside mrd", "With constants", "After eject", "Ratio or delay");
  for (const cells of [...(await viteRows(settings)), await registerRow(settings)]) row(...cells);
}
