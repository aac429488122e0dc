import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { bundleDeclarations, type DeclarationReader } from "./declarations.ts";
import { gatherNotices } from "./licenses.ts";
import { buildPortableCode } from "./portable.ts";
import { buildTracePrograms } from "./trace-programs.ts";

export const ROOT = dirname(import.meta.dir);
/** The npm package's code. The executable carries a copy, for `mrd test` and `mrd types`. */
export const LIBRARY = "dist/npm";

/** The declarations of Bun and Node with their licences, for projects that have no node_modules. */
function runtimeTypes(): Uint8Array {
  const paths = ["bun-types", "@types/node", "undici-types"].flatMap((name) =>
    [...new Bun.Glob("**").scanSync(`${ROOT}/node_modules/${name}`)]
      .filter((path) => /\.d\.ts$|^package\.json$|^LICENSE/.test(path))
      .sort()
      .map((path) => `${name}/${path}`),
  );
  return Bun.gzipSync(
    JSON.stringify(
      Object.fromEntries(paths.map((path) => [path, readFileSync(`${ROOT}/node_modules/${path}`, "utf8")])),
    ),
  );
}

export async function buildLibrary(declarations: DeclarationReader): Promise<void> {
  const outdir = `${ROOT}/${LIBRARY}`;
  rmSync(outdir, { recursive: true, force: true });
  const { metafile } = await Bun.build({
    entrypoints: [
      ...["forked", "index", "main", "plugin", "preload", "register", "test"].map(
        (name) => `${ROOT}/cli/src/${name}.ts`,
      ),
      `${ROOT}/plugins/compile/src/program/compiled.ts`,
    ],
    outdir,
    target: "bun",
    splitting: true,
    metafile: true,
    minify: { syntax: true, whitespace: true },
    naming: { entry: "[name].js", chunk: "chunk-[hash].js" },
  });
  await buildTracePrograms(outdir);
  const inputs = [...Object.keys(metafile?.inputs ?? {}), ...(await buildPortableCode(ROOT, outdir, declarations))];
  writeFileSync(`${outdir}/mrd.d.ts`, bundleDeclarations(declarations));
  writeFileSync(`${outdir}/runtime-types.json.gz`, runtimeTypes());
  writeFileSync(`${outdir}/licenses.json`, JSON.stringify(gatherNotices(ROOT, inputs)));
  const hasher = new Bun.CryptoHasher("sha256");
  for (const name of [...new Bun.Glob("**").scanSync(outdir)].sort())
    hasher.update(name).update(readFileSync(`${outdir}/${name}`));
  writeFileSync(`${outdir}/build-id`, hasher.digest("hex").slice(0, 16));
}
