import { readdirSync } from "node:fs";
import { dirname } from "node:path";

const PROGRAMS = `${dirname(import.meta.dir)}/plugins/trace/src/watch/programs`;

/** Bundles the tracer's three programs. Each is started from its text, so it cannot share a chunk with other code. */
export async function buildTracePrograms(outdir: string): Promise<void> {
  const entrypoints = readdirSync(PROGRAMS).map((name) => `${PROGRAMS}/${name}`);
  await Bun.build({ entrypoints, outdir, target: "bun", minify: true, naming: "[name].js" });
}
