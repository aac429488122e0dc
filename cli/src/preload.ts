import { spawnWithCurrentEnv } from "mrd/plugin";
import { initPackage, packages, project } from "./index.ts";

// Under `mrd test` the executable acts as Bun. One that a test starts must be mrd again.
delete process.env.BUN_BE_BUN;
spawnWithCurrentEnv();

project.searchFrom([process.cwd()]);
project.useEnv(process.env.MRD_ENV || "test");
const around = packages.ownerOf(process.cwd());
for (const { name } of around ? [around] : packages.all()) await initPackage(name);
