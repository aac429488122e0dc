import { expect, test } from "bun:test";
import { tempDir } from "../../../../test/rig/sandbox.ts";
import { Fingerprint } from "./fingerprint.ts";
import { KeyHistory } from "./key-history.ts";

const keyOf = (files) =>
  Fingerprint.of([
    ["the env", "test"],
    ["dependency lib", Fingerprint.of(Object.entries(files))],
  ]);

test("a key changes with each part's name and value, at any depth", () => {
  const variants = [{ a: "1" }, { a: "2" }, { b: "1" }, { a: "1", b: "" }, { a1: "" }, {}];
  expect(new Set(variants.map((files) => keyOf(files).hash)).size).toBe(variants.length);
  expect(keyOf({ a: "1" }).hash).toBe(keyOf({ a: "1" }).hash);
});

test.each([
  [{ a: "2" }, "a changed in dependency lib"],
  [{ a: "1x" }, "the run bit of a changed in dependency lib"],
  [{ b: "1" }, "b was added in dependency lib, a was removed in dependency lib"],
])("the miss for %j names the part", (files, reason) => {
  const dir = tempDir();
  const earlier = new KeyHistory(dir);
  earlier.record("app:build", keyOf({ a: "1" }));
  earlier.save();
  expect(new KeyHistory(dir).explain("app:build", keyOf(files))).toBe(reason);
});
