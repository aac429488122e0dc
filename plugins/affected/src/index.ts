import type {} from "@mrd/cli/contract";
import type { Context, Package, Selection } from "mrd/plugin";
import { definePlugin, MrdError, schema } from "mrd/plugin";
import manifest from "../package.json";
import type { Range } from "./changes.ts";

export type * from "./contract.ts";

/** Why the last `--since` kept each package. */
let lastReasons: Map<Package, string> | undefined;

const affected = (): typeof import("./affected.ts") => require("./affected.ts");

const NO_BASE = "--affected finds no commit before HEAD to compare with";

/** Undefined if the selection is not narrowed by changes. */
function rangeOf({ since, affected }: Selection, context: Context): Range | "everything" | undefined {
  if (!affected || context.plugins.isYielded("selectionFlags", "affected"))
    return since === undefined ? undefined : { base: since, fromMergeBase: true };
  if (since !== undefined)
    throw new MrdError("MRD_USAGE", "--affected and --since both name a base", { hint: "Give one of them." });
  return (require("./base-branch.ts") as typeof import("./base-branch.ts")).affectedRange(context) ?? "everything";
}

const changedFiles = schema.shape({ paths: schema.texts, affectedWithout: schema.function }, [
  "paths",
  "affectedWithout",
]);

export default definePlugin({
  name: "affected",
  version: manifest.version,
  core: manifest.engines.mrd,
  selectionFlags: {
    since: {
      type: "string",
      valueHint: "git ref",
      description: "Select the packages that changed since this git ref, and those that depend on them",
    },
    affected: {
      type: "boolean",
      description:
        "As --since, with the pull request's base or the commit before the push in CI, and else the default branch",
    },
  },
  projectKeys: { defaultBase: schema.text },
  yields: { selectionFlags: ["affected"], flags: ["affected"], projectKeys: ["defaultBase"] },
  declares: ["selection:files"],
  answers: { "selection:files": { shape: changedFiles, onMismatch: "fail" } },
  requires: { inputs: "^1.0.0" },
  hooks: {
    "selection:narrow"({ selection }, context) {
      const range = rangeOf(selection, context);
      if (range === undefined) return undefined;
      if (range === "everything")
        context.log.warn(`${NO_BASE}, so it selects everything. Fetch more history, or name a base with --since.`);
      lastReasons =
        range === "everything"
          ? new Map(context.packages.all().map((pkg) => [pkg, NO_BASE]))
          : affected().affectedOver(context, range);
      return [...lastReasons.keys()];
    },
    "selection:changed": (range, context) =>
      [...affected().changedOver(context, range).keys()].flatMap((name) => context.packages.find(name) ?? []),
    "selection:files"({ selection }, context) {
      const range = rangeOf(selection, context);
      return range === "everything"
        ? affected().allFiles(context, NO_BASE)
        : range && affected().filesOver(context, range);
    },
    "selection:explain": ({ pkg }) => lastReasons?.get(pkg),
  },
});
