import { afterAll, expect, test } from "bun:test";
import { mkdtempSync, rmSync, statSync, truncateSync } from "node:fs";
import { tmpdir } from "node:os";
import { PartLog } from "./part-log.ts";

const dir = mkdtempSync(`${tmpdir()}/part-log-`);
afterAll(() => rmSync(dir, { recursive: true }));
const hash = (number) => String(number).padStart(64, "0");

function save(file, entries, roots) {
  const log = new PartLog(file);
  for (const [number, parts] of entries) log.add(hash(number), parts);
  log.save(roots.map(hash));
}

test("the log stays bounded, and keeps what its roots refer to", () => {
  const file = `${dir}/bounded`;
  save(file, [[0, [["file", "kept"]]]], [0]);
  for (let round = 1; round <= 100; round++) {
    const parts = [
      ["dependency", hash(0)],
      ["file", "x".repeat(20_000)],
    ];
    save(file, [[round, parts]], [round]);
  }
  const log = new PartLog(file);
  expect([log.get(hash(0)), log.has(hash(100)), log.has(hash(1))]).toEqual([[["file", "kept"]], true, false]);
  expect(statSync(file).size).toBeLessThan(400_000);
});

test("a line that was cut short is unknown, and does not spoil the next one", () => {
  const file = `${dir}/cut`;
  save(
    file,
    [
      [1, [["a", "1"]]],
      [2, [["b", "2"]]],
    ],
    [1, 2],
  );
  truncateSync(file, statSync(file).size - 4);
  expect(new PartLog(file).get(hash(2))).toBeUndefined();
  save(file, [[3, [["c", "3"]]]], [1, 3]);
  const log = new PartLog(file);
  expect([log.get(hash(1)), log.get(hash(3))]).toEqual([[["a", "1"]], [["c", "3"]]]);
});
