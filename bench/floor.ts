// The least that a Bun executable must do for some of the rows, with none of mrd's rules. Its argument names the work.
const fs: typeof import("node:fs") = require("node:fs");

const eachPackage = <T>(work: (dir: string, name: string) => T): T[] =>
  fs.readdirSync("packages").map((name) => work(`${process.cwd()}/packages/${name}`, name));
const sources = (): string[] =>
  eachPackage((dir, name) =>
    fs.readdirSync(`${dir}/package/${name}`).map((file) => `${dir}/package/${name}/${file}`),
  ).flat();

const WORK: Record<string, () => unknown> = {
  manifests: () => eachPackage((dir) => fs.statSync(`${dir}/Package.ts`)),
  read: () => sources().map((file) => fs.readFileSync(file)),
  roots: () => [
    eachPackage((dir) => fs.readdirSync(`${dir}/package`)),
    require(`${process.cwd()}/packages/p0/package/p0/item0.ts`),
  ],
  require: () => sources().map((file) => require(file)),
  download: () =>
    Promise.all(
      eachPackage(async (dir) => {
        const body = await (await fetch(`${process.env.MRD_CACHE_URL}/v8/artifacts/status`)).bytes();
        fs.mkdirSync(`${dir}/dist`);
        fs.writeFileSync(`${dir}/dist/out.txt`, body);
      }),
    ),
};

await WORK[process.argv[2] as string]?.();

export {};
