import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { holds } from "../../../../test/rig/property.ts";
import { Prefixer } from "./prefixer.ts";

test("every line gets one prefix, however the bytes are cut", async () => {
  const piece = fc.string({ unit: fc.constantFrom("a", "\n", "\xff"), maxLength: 6 });
  const property = fc.property(fc.array(piece), (pieces) => {
    const prefixer = new Prefixer(1, "> ");
    const chunks = [...pieces.flatMap((text) => prefixer.add(Buffer.from(text, "latin1"))), ...prefixer.end()];
    const lines = pieces.join("").match(/[^\n]*\n|[^\n]+/g) ?? [];
    expect(Buffer.concat(chunks.map(([, bytes]) => bytes)).toString("latin1")).toBe(
      lines.map((line) => `> ${line.replace(/\n$/, "")}\n`).join(""),
    );
  });
  await holds(property, 50);
});
