// Has Bun make the executable from a staged program.

import { mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { MrdError, messageOf } from "mrd/plugin";
import { signAdHoc } from "./sign.ts";
import type { Staged } from "./stage.ts";

const MAIN = "import.meta.require(`${import.meta.dir}/npm/compiled.ts`);";

/** Every import stays an import, and is resolved when the program runs. */
const keepImports: Bun.BunPlugin = {
  name: "keep imports",
  setup(build) {
    build.onResolve({ filter: /./ }, ({ path, importer }) => (importer ? { path, external: true } : undefined));
  },
};

/** Gives the path of the executable, which is in `dir`. */
export async function buildExecutable({ dir, assets, bytecode }: Staged, target: string | undefined): Promise<string> {
  const outfile = `${dir}/out/program`;
  const files = Object.fromEntries([
    [`${dir}/main.ts`, MAIN],
    ...[...bytecode].map(([path, text]) => [dir + path, text]),
  ]);
  // Bun keeps the folder of a module in its name only if that folder exists.
  for (const folder of new Set(Object.keys(files).map((file) => dirname(file)))) mkdirSync(folder, { recursive: true });
  const cwd = process.cwd();
  // Stack traces name a file from the working directory of the build.
  process.chdir(`${dir}/project`);
  try {
    await Bun.build({
      entrypoints: Object.keys(files),
      files,
      root: dir,
      naming: { entry: "[dir]/[name].ts" },
      format: "esm",
      bytecode: true,
      treeShaking: false,
      sourcemap: "linked",
      plugins: [keepImports],
      compile: {
        outfile,
        assets,
        ...(target !== undefined && { target: `bun-${target}` as Bun.Build.CompileTarget }),
        // The program reads no .env and no bunfig.toml. `autoloadDotenv: false` would make NODE_ENV a constant.
        execArgv: ["--env-file=/dev/null"],
        autoloadBunfig: false,
      },
    });
  } catch (error) {
    const reason = messageOf(error instanceof AggregateError ? error.errors[0] : error);
    const hint =
      target === undefined
        ? "Check that the disk has 400 MB free."
        : "For another system, Bun is downloaded from the npm registry once. Check the connection.";
    throw new MrdError("MRD_COMPILE_FAILED", `Bun could not make the executable: ${reason}`, { hint, exitCode: 1 });
  } finally {
    process.chdir(cwd);
  }
  signAdHoc(outfile);
  return outfile;
}
