import { build } from "esbuild";
import mrd from "mrd/esbuild";

await build({
  entryPoints: ["packages/api/main.ts"],
  outfile: "dist/server.cjs",
  bundle: true,
  platform: "node",
  // Nest loads its optional packages by name, so the npm packages stay outside.
  packages: "external",
  plugins: [mrd()],
});
