import { expect, test } from "bun:test";
import { definingExport } from "./definition.ts";
import { defaultInflector } from "./inflector.ts";
import { stemOf, Tree } from "./tree.ts";

test.each([
  ["export_orders", "ExportOrders"],
  ["export-orders", "ExportOrders"],
  ["user.service", "UserService"],
  ["HTMLParser", "HTMLParser"],
  ["élan_vital", "ÉlanVital"],
])("%s is inflected to %s", (stem, cname) => {
  expect(defaultInflector(stem)).toBe(cname);
});

test("tests, declarations and other files have no stem", () => {
  const names = ["a.ts", "a.b.tsx", "a.test.ts", "a.spec.js", "a.d.ts", "a.json", "a"];
  expect(names.map(stemOf)).toEqual(["a", "a.b", ...Array(5).fill(undefined)]);
});

test("an inflection comes before the overwrites, and a global may not hide a built-in", () => {
  const tree = new Tree();
  tree.inflections.set("uuid_api", "UUIDApi");
  tree.overwrites.push((cname) => cname.replace("Api", "API"));
  expect([tree.cnameFor("uuid_api", "/x", true), tree.cnameFor("worker", "/x", false)]).toEqual(["UUIDAPI", "Worker"]);
  for (const stem of ["worker", "2fa"]) expect(tree.cnameFor(stem, "/x", true)).toBeInstanceOf(Error);
});

test.each([
  ["file", ["cart", "default", "Cart"], "Cart"],
  ["file", ["cart", "default"], "default"],
  ["file", ["other", "cart"], "cart"],
  ["nsfile", ["cart"], undefined],
])("in a %s with the exports %j, Cart is %p", (kind, names, expected) => {
  expect(definingExport({ kind, abspath: "/x", root: {} }, "Cart", names)).toBe(expected);
});
