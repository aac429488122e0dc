// What `bun test` loads before the first test file.
import { afterAll, afterEach, beforeEach, mock } from "bun:test";
import { writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { preloadInForks } from "@mrd/sdk/host";
import { realPath, spawnWithCurrentEnv, userFrames } from "mrd/plugin";
import { initPackage, packages, project } from "./index.ts";
import { context } from "./library/context.ts";

/** The path that a test means by a specifier. Bun would resolve it from this file, now that the call passes through here. */
function targetOf(specifier: string): string {
  const dir = dirname(userFrames(new Error())[0]?.file ?? Bun.main);
  try {
    return Bun.resolveSync(specifier, dir);
  } catch {
    return specifier.startsWith(".") ? resolve(dir, specifier) : specifier;
  }
}

/** A constant that is loaded already holds the old export, so it is told of the new one. */
function followModuleMocks(): void {
  const original = mock.module;
  mock.module = (specifier, factory) => {
    const target = typeof specifier === "string" ? targetOf(specifier) : specifier;
    const follow = (): void => context.services.constants.rereadExports(realPath(target));
    const result = original.call(mock, target, factory);
    if (!target.startsWith("/")) return result;
    follow();
    return result instanceof Promise ? result.then(follow) : result;
  };
}

// The report starts empty, and Bun fills it at the end. An empty one then proves that the run was cut short.
if (process.env.MRD_TEST_REPORT) writeFileSync(process.env.MRD_TEST_REPORT, "");
delete process.env.MRD_TEST_REPORT;
// Under `mrd test` the executable acts as Bun. One that a test starts must be mrd again.
delete process.env.BUN_BE_BUN;
spawnWithCurrentEnv();
preloadInForks();
followModuleMocks();
// Bun writes the paths of a coverage report from the working directory, which a test may have changed.
const startDir = process.cwd();
afterAll(() => process.chdir(startDir));
// Tells "mrd/test" whether a test is running. Bun's own check takes `beforeAll` for one.
const markTest = (isRunning: boolean) => () => void Reflect.set(globalThis, Symbol.for("mrd.isInTest"), isRunning);
markTest(false)();
beforeEach(markTest(true));
afterEach(markTest(false));

project.searchFrom([process.cwd()]);
project.useEnv(process.env.MRD_ENV || "test");
const around = packages.ownerOf(process.cwd());
for (const { name } of around ? [around] : packages.all()) await initPackage(name);
