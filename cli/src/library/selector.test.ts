import { expect, test } from "bun:test";
import { parseFilter, parseShard } from "./selector.ts";

test.each([
  ["orders", [["name", false, "orders"]]],
  [
    "name=a, b",
    [
      ["name", false, "a"],
      ["name", false, "b"],
    ],
  ],
  ["tag!=legacy", [["tag", true, "legacy"]]],
  [
    "path={a,b}/**,c",
    [
      ["path", false, "{a,b}/**"],
      ["path", false, "c"],
    ],
  ],
  ["tag=team=shop", [["tag", false, "team=shop"]]],
])("the filter %s", (filter, terms) => {
  expect(parseFilter(filter).map(Object.values)).toEqual(terms);
});

test.each(["nmae=a", "name=", "name=a,,b", "=a"])("the filter %s is refused", (filter) => {
  expect(() => parseFilter(filter)).toThrow(expect.objectContaining({ code: "MRD_INVALID_FILTER" }));
});

test.each(["0/4", "5/4", "1/0", "2", "a/b", "1.5/2"])("the shard %s is refused", (shard) => {
  expect(() => parseShard(shard)).toThrow("is not a shard");
});
