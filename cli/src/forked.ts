// Preloaded into a script that `child_process.fork` starts on plain Bun, which it does under `mrd test` and under the
// npm package. It gives the script its package, as `mrd run` does in the executable.
import { spawnWithCurrentEnv } from "mrd/plugin";
import { initPackage, packages, project } from "./index.ts";

if (process.send && Bun.isMainThread && !Bun.main.includes("/node_modules/")) {
  delete process.env.BUN_BE_BUN;
  spawnWithCurrentEnv();
  const owner = project.exists ? packages.ownerOf(Bun.main) : undefined;
  if (owner) await initPackage(owner.name);
}
