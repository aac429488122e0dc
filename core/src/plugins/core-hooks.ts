import { Package } from "../packages/package.ts";
import { schema } from "../project/schema.ts";
import type { AnswerRule, Hooks } from "./contract.ts";

export const CORE_HOOKS: readonly (keyof Hooks)[] = [
  "project:loaded",
  "project:inputs",
  "selection:narrow",
  "command:before",
  "init:before",
  "init:loader",
  "init:after",
];

/** An ignored input or selection would give a wrong result later, so a mistake in those two fails at once. */
export const CORE_ANSWERS: Readonly<Record<string, AnswerRule>> = {
  "project:inputs": {
    shape: schema.shape({ paths: schema.texts, variables: schema.function }, ["paths"]),
    onMismatch: "fail",
  },
  "selection:narrow": {
    shape: schema.list(
      schema.custom("nothing else than packages, as `packages` gives them", (value) => value instanceof Package),
    ),
    onMismatch: "fail",
  },
  "init:loader": {
    shape: schema.shape({ add: schema.function, importEntrypoint: schema.function, eagerLoad: schema.function }, [
      "add",
    ]),
    onMismatch: "warn",
  },
};
