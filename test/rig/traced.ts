import { workspace } from "./managers.ts";
import { ENV } from "./sandbox.ts";

/** Tracing on, and the machine's own programs on the PATH. */
export const TRACED = {
  env: { MRD_TRACE: "1", PATH: `${ENV.PATH}:${process.env.PATH}` },
};

export const withEnv = (env) => ({ env: { ...TRACED.env, ...env } });

/** A workspace whose package a, in p/a, has one script that nothing configures. */
export function withScript(build, files = {}) {
  const table = { a: { scripts: { build }, dependencies: { lib: "*" } }, lib: {} };
  return workspace(table, { ".gitignore": "dist\nnode_modules\n*.state\n", ...files }).commit();
}

/** The same, with the script as a cached task of Turborepo's. */
export function withTask(build, files = {}, options = {}) {
  const turbo = JSON.stringify({ tasks: { build: { dependsOn: ["^build"], outputs: ["dist/**"], ...options } } });
  return withScript(build, { "turbo.json": turbo, ...files });
}

/** Builds with tracing. Gives a's status, the reason for its miss, and all that mrd said. */
export function traced(p, options = TRACED, flags = "") {
  const { json, stderr } = p.ok(`build --json ${flags}`, options);
  const { status, cache } = json.results.find((run) => run.package === "a");
  return { status, reason: cache?.reason, stderr };
}

/** Whether to skip the tests of tracing. CI on Linux never does. */
export const cannotTrace =
  process.platform !== "linux" || (!process.env.CI && traced(withScript(":")).stderr.includes("not possible"));
