import { expect, test } from "bun:test";
import { merge } from "./node.ts";

const isMap = (value) => value?.constructor === Object;
const nodeOf = (value) =>
  isMap(value)
    ? { kind: "map", entries: new Map(Object.entries(value).map(([key, inner]) => [key, nodeOf(inner)])) }
    : { kind: "scalar", value };
const dataOf = (node) =>
  node.kind === "map" ? Object.fromEntries([...node.entries].map(([key, inner]) => [key, dataOf(inner)])) : node.value;

test.each([
  [{ db: { host: "a", port: 1 } }, { db: { host: "b" } }, { db: { host: "b", port: 1 } }],
  [{ db: { host: "a" } }, { db: {} }, { db: { host: "a" } }],
  [{ db: { host: "a" } }, { db: null }, { db: null }],
  [{ db: 1 }, { db: { host: "b" }, more: 2 }, { db: { host: "b" }, more: 2 }],
])("%j under %j gives %j, and stays as it was", (base, overlay, expected) => {
  const node = nodeOf(base);
  expect([dataOf(merge(node, nodeOf(overlay))), dataOf(node)]).toEqual([expected, base]);
});
