import { expect, test } from "bun:test";
import { memoryContext } from "../../../test/rig/memory.ts";
import { select } from "./selection.ts";

const context = memoryContext({
  orders: { dependencies: ["orders_db"], tags: ["app"] },
  orders_db: ["base"],
  cart: { dependencies: ["base"], tags: ["app", "legacy"] },
  base: [],
});
const namesOf = (selection) => select(context, selection).map((pkg) => pkg.name);

test.each([
  [{}, "base cart orders orders_db"],
  [{ name: "orders*" }, "orders orders_db"],
  [{ filter: ["tag=app", "name=orders*"] }, "orders"],
  [{ filter: ["tag=app", "tag!=legacy"] }, "orders"],
  [{ name: "orders", withDependencies: true }, "base orders orders_db"],
  [{ filter: ["base", "tag!=legacy"], withDependents: true }, "base orders orders_db"],
])("%j selects %s", (selection, expected) => {
  expect(namesOf(selection).join(" ")).toBe(expected);
});

test("the shards hold each package once", () => {
  expect(["1/3", "2/3", "3/3"].flatMap((shard) => namesOf({ shard })).sort()).toEqual(namesOf({}));
});

test("a filter that matches nothing is an error that suggests", () => {
  expect(() => namesOf({ tag: "legcy" })).toThrow('Did you mean "legacy"');
});
