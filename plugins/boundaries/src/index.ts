import type {} from "@mrd/workspaces/contract";
import { definePlugin, schema } from "mrd/plugin";
import manifest from "../package.json";
import type { TagRule } from "./contract.ts";

export type * from "./contract.ts";

const rule = schema.refine<TagRule>(
  schema.object({ from: schema.text, allow: schema.texts, deny: schema.texts }, ["from"]),
  ({ allow, deny }) =>
    allow || deny
      ? undefined
      : { message: "has neither allow nor deny", hint: "Give the rule a list of tags under `allow` or `deny`." },
);
const globs = schema.union(schema.text, schema.texts);
const pathRule = schema.object({ from: globs, deny: globs, except: globs }, ["from", "deny"]);
const cpath = schema.custom(
  'a constant, such as "Orders.Api" or "Orders.Events.*"',
  (value) => typeof value === "string" && /^(?:[\p{ID_Continue}$]+\.)*(?:[\p{ID_Continue}$]+|\*)$/u.test(value),
);

export default definePlugin({
  name: "boundaries",
  version: manifest.version,
  core: manifest.engines.mrd,
  requires: { constants: "^1.0.0", workspaces: "^1.0.0" },
  projectKeys: { boundaries: schema.object({ rules: schema.list(rule), paths: schema.list(pathRule) }) },
  packageKeys: { public: schema.list(cpath) },
  provides: {
    boundaries: {
      version: "1.0.0",
      create: (context) => (require("./service.ts") as typeof import("./service.ts")).createService(context),
    },
  },
  flags: {
    check: {
      "update-baseline": {
        type: "boolean",
        description: "Record today's boundary errors in mrd-baseline.yml, so that only new ones fail",
      },
    },
  },
  hooks: {
    "check:groups": ({ flags }, context) => [
      {
        name: "boundaries",
        always: flags["update-baseline"] === true,
        fix: async (request) => (await import("./fix.ts")).addMissingDependencies(context, request),
        run: async (request) => (await import("./check.ts")).checkBoundaries(context, request),
      },
    ],
  },
});
