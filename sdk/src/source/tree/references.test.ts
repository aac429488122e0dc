import { expect, test } from "bun:test";
import { ReferenceGraph } from "../graph.ts";
import { namesRead, referencesIn } from "./references.ts";

const globalsOf = (source) => referencesIn(source, "/a.tsx").globals;
const summary = ({ names, when, isInMetadata }) => `${names.join(".")} ${isInMetadata ? "metadata" : when}`;

test.each([
  [
    "class X extends A.B implements C { static s = D; i = E; [F]() { G } static { H } }",
    "A.B load,C type,D load,E later,F load,G later,H load",
  ],
  [
    "function f(x: A = B): C { return D as E } (() => F)(); g(() => G)",
    "A type,B later,C type,D later,E type,F load,G later,g load",
  ],
  [
    "type T = typeof A.b; interface I extends B { [C]: D } declare class K extends E {}",
    "A.b type,B type,C type,D type,E type",
  ],
  [
    "@A class X { constructor(@B() b: C, d: D[], e: E<F>) { let g: G } @H h: I | null = J; k: K }",
    "A load,B load,C metadata,D type,E metadata,F type,G type,H load,I metadata,J later,K type",
  ],
  ["function f(A) { A.x; { const B = 1; } B; } type C = 1; C; globalThis.D.e", "B later,C load,D.e load"],
])("when each name is needed: %s", (source, expected) => {
  expect(globalsOf(source).map(summary).sort().join()).toBe(expected);
});

test.each([
  ["A.b()", "call"],
  ["A.b`x`", "call"],
  ["new A.b()", "read"],
  ["A.b = 1", "write"],
  ["[{ k: A.b }] = []", "write"],
  ["delete A.b", "write"],
  ["A.b[1].c = 1", "computed"],
  ["typeof A.b", "typeof"],
  ["({ A })", "shorthand"],
  ["export default A.b", "either"],
])("%s has the role %s", (source, role) => {
  expect(globalsOf(source).map((each) => each.role)).toEqual([role]);
});

test("spans cover each start of a name, in a closing tag too", () => {
  const source = '/* é😀 */ (globalThis.A as any)?.["B"]!.c; <D.E>x</D.E>';
  const [first, tag] = globalsOf(source);
  const texts = (spans) => spans.map((span) => source.slice(...span));
  expect(texts(first.spans)).toEqual([
    "globalThis.A",
    '(globalThis.A as any)?.["B"]',
    '(globalThis.A as any)?.["B"]!.c',
  ]);
  expect([texts(tag.closingSpans), tag.closingSpans[0][0]]).toEqual([["D", "D.E"], source.lastIndexOf("D")]);
});

test("destructuring reads each member", () => {
  const read = globalsOf("const { B: { c }, D = 1, ...rest } = A, { E } = globalThis;").flatMap(namesRead);
  expect(read.map(({ names }) => names.join("."))).toEqual(["A.B.c", "A.D", "A", "E"]);
});

test("imports have a kind and a time, and the uses of mrd's library are told", () => {
  const { imports, library, locations } = referencesIn(
    `import { T } from "t"; import { configs as c } from "mrd"; import "e"; export * from "s";
     let x: T = c.db.host; require("r"); const f = () => import("d"); new URL("./a.png", import.meta.url);`,
    "/a.ts",
  );
  expect(imports.map(({ specifier, kind, when }) => `${specifier} ${kind} ${when}`)).toEqual([
    "t static type",
    "mrd static load",
    "e static load",
    "s static load",
    "r require load",
    "d dynamic later",
  ]);
  expect([library.map(summary), locations]).toEqual([["configs.db.host load"], ["./a.png"]]);
});

test("a walk gives a shortest chain, and follows only the edges that it is told to", () => {
  const targets = { a: ["b", "c"], b: ["c"], c: ["d", "a"], d: [] };
  const graph = new ReferenceGraph((from) => targets[from].map((to) => ({ from, to, when: "load", through: to })));
  expect(graph.chainTo("d", graph.reach(["a"])).map(({ to }) => to)).toEqual(["c", "d"]);
  expect([...graph.reach(["a"], ({ to }) => to !== "c").keys()]).toEqual(["a", "b"]);
});
