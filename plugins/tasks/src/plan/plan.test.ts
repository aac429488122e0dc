import { expect, test } from "bun:test";
import { memoryContext } from "../../../../test/rig/memory.ts";
import { plan } from "./plan.ts";

const GRAPH = { app: ["lib"], lib: ["base"], base: [] };
const task = (...dependsOn) => ({ command: "true", dependsOn });

/** "app:build < lib:build" for each step of building app. */
function planOf(tasks, graph = GRAPH) {
  const context = memoryContext(graph, { tasks });
  const steps = plan(context, { tasks: ["build"], packages: [context.packages.get("app")], args: [] });
  return steps.map(({ label, definition, waitsFor }) =>
    [definition ? label : `(${label})`, ...waitsFor.map((step) => step.label)].join(" < "),
  );
}

test.each([
  ["alone", { build: task() }, ["app:build"]],
  [
    "after its dependencies",
    { build: task("^build") },
    ["base:build", "lib:build < base:build", "app:build < lib:build"],
  ],
  ["after another task", { build: task("lint"), lint: task() }, ["app:lint", "app:build < app:lint"]],
  [
    "after a project task",
    { build: task("setup"), setup: { ...task(), on: "project" } },
    ["setup", "app:build < setup"],
  ],
])("a task is planned %s", (_, tasks, expected) => {
  expect(planOf(tasks)).toEqual(expected);
});

test("a dependency without the task carries the order", () => {
  const graph = { ...GRAPH, lib: { dependencies: ["base"], tasks: { build: false } } };
  expect(planOf({ build: task("^build") }, graph)).toEqual([
    "base:build",
    "(lib:build) < base:build",
    "app:build < lib:build",
  ]);
});

test("an env dependency that leads back orders nothing", () => {
  const graph = { app: { envDependencies: { test: ["helper"] } }, helper: ["app"] };
  expect(planOf({ build: task("^build") }, graph)).toEqual(["app:build"]);
});

test.each([
  [{ build: task("lint"), lint: task("build") }, "app:build -> app:lint -> app:build"],
  [{ build: task("lnit"), lint: task() }, 'Did you mean "lint"'],
])("a wrong dependsOn is refused", (tasks, message) => {
  expect(() => planOf(tasks)).toThrow(message);
});
