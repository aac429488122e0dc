import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { MrdError } from "mrd/plugin";
import { holds } from "../../../test/rig/property.ts";
import { merge } from "./node.ts";
import { parseConfig } from "./parse.ts";
import { resolve } from "./resolve.ts";
import { parseTemplate } from "./template.ts";

const { map } = fc.letrec((tie) => ({
  map: fc.dictionary(fc.constantFrom("a", "b", "c"), tie("value"), { noNullPrototype: true }),
  value: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(null, false, 0, "", "x"),
    fc.array(fc.nat(9), { maxLength: 2 }),
    tie("map"),
  ),
}));
const nodeOf = (value) => parseConfig(JSON.stringify(value), "x.yml").root;
const isMap = (value) => value?.constructor === Object;

function expectMerged(result, base, overlay) {
  if (overlay === undefined || (isMap(overlay) && base !== undefined && Object.keys(overlay).length === 0))
    return expect(result).toEqual(base);
  if (!isMap(base) || !isMap(overlay)) return expect(result).toEqual(overlay);
  expect(Object.keys(result)).toEqual(Object.keys({ ...base, ...overlay }));
  for (const key of Object.keys(result)) expectMerged(result[key], base[key], overlay[key]);
}

test("a merge takes each value from the overlay if it has one, and changes neither side", async () => {
  const property = fc.property(map, map, (base, overlay) => {
    const nodes = [nodeOf(base), nodeOf(overlay)];
    const merged = merge(...nodes);
    expectMerged(resolve(merged, {}), base, overlay);
    expect(resolve(merge(merged, nodes[1]), {})).toEqual(resolve(merged, {}));
    expect(nodes.map((node) => resolve(node, {}))).toEqual([base, overlay]);
  });
  await holds(property, 150);
});

const PIECES = [
  "${",
  "$${",
  "}",
  "{",
  "A",
  ":-",
  ":?",
  "<%",
  "<%=",
  "%>",
  "ENV",
  "['A']",
  '["A"]',
  ".fetch(",
  "'A'",
  ")",
  ",",
  " + ",
  "||",
  " ",
  '"',
  "'",
  "\\",
  "\n",
  ": ",
  "#",
  "!!int ",
  "&a ",
  "*a",
  "- ",
  "[",
];
const text = fc
  .array(
    fc.oneof(
      { arbitrary: fc.constantFrom(...PIECES), weight: 9 },
      { arbitrary: fc.string({ maxLength: 2 }), weight: 1 },
    ),
    { maxLength: 12 },
  )
  .map((parts) => parts.join(""));

test("any text parses or gives a coded error", async () => {
  const property = fc.property(text, fc.boolean(), (source, isUnquoted) => {
    for (const attempt of [
      () => parseTemplate(source, isUnquoted, {}),
      () => resolve(parseConfig(`a: ${source}`, "x.yml").root, { A: "1" }),
    ]) {
      try {
        attempt();
      } catch (error) {
        expect(error).toBeInstanceOf(MrdError);
      }
    }
  });
  await holds(property, 1500);
});

test("a variable's value is never read as syntax", async () => {
  const { root } = parseConfig("a: x${A}y", "x.yml");
  await holds(
    fc.property(text, (A) => void expect(resolve(root, { A })).toEqual({ a: `x${A}y` })),
    50,
  );
});
