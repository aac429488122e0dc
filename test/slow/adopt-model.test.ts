// Generated applications go to constants, are moved about, lose what is unused, and go back to imports. At each step Bun is
// the judge of what they print, and tsc of their types.
import { expect, test } from "bun:test";
import { FOLDERS, generateApplication } from "../rig/imported-programs.ts";
import { randomFrom } from "../rig/programs.ts";
import { Folder } from "../rig/project.ts";
import { seeds } from "../rig/property.ts";
import { COMPILERS } from "../rig/tsc.ts";

const MOVES = 3;
const cases = seeds().flatMap((seed) => [false, true].map((loops) => [seed, loops]));

const withBun = (folder) => folder.exec([process.execPath, "--no-install", "src/main.ts"]);
const typeErrors = (folder) => folder.sh(`${COMPILERS["TypeScript 7"]} --pretty false`).stdout;

/** The first application of a seed whose loops of imports are legal. */
function legalApplication(seed, loops) {
  for (let attempt = 0; ; attempt++) {
    const folder = new Folder(generateApplication(seed * 1000 + attempt, { loops }));
    const { code, stdout, stderr } = withBun(folder);
    if (code === 0) return { folder, expected: stdout };
    expect(loops && attempt < 200 ? "" : stderr).toBe("");
  }
}

function expectSame(folder, expected, step) {
  expect(folder.ok("run src/main.ts").stdout, step).toBe(expected);
  folder.ok("types");
  expect(typeErrors(folder), step).toBe("");
}

/** A move may be refused, as for a cycle of packages, and must then change nothing. */
function moveAtRandom(folder, { chance, pick }, step) {
  const paths = Object.keys(folder.ok("constants list --json").json).filter((path) => path.split("/").length > 2);
  const from = pick(paths);
  // A namespace's file takes its folder along.
  const folderOfMove = from.replace(/(?:\/index)?\.ts$/, "");
  const outside = FOLDERS.filter((name) => !`src/${name}/`.startsWith(`${folderOfMove}/`));
  const to = `src/${pick(chance(0.7) ? [from.split("/")[1]] : outside)}/moved${step}${from.endsWith(".ts") ? ".ts" : ""}`;
  const { code, json } = folder.commit().mrd(["constants", "mv", from, to, "--json"]);
  if (code === 0) return json.unfollowed;
  expect(json.error.message).toContain("cycle");
  expect(folder.git("status", "-s")).toBe("");
  return [];
}

test.each(cases)("application %d, loops %p, does the same through adopt, mv and eject", (seed, loops) => {
  const { folder, expected } = legalApplication(seed, loops);
  expect(typeErrors(folder)).toBe("");
  folder.commit().ok("packages add src src/base src/shop");
  folder.ok("check --fix");
  expect(folder.commit().ok("constants adopt --json").json.files).not.toEqual([]);
  expectSame(folder, expected, "adopt");

  const random = randomFrom(seed);
  for (let step = 0; step < MOVES; step++) {
    moveAtRandom(folder, random, step);
    expectSame(folder, expected, `move ${step}`);
  }
  folder.ok("check");

  const unused = folder.commit().ok("constants unused --json").json;
  folder.write(Object.fromEntries(unused.map(({ file }) => [file, null])));
  expect(folder.ok("run src/main.ts").stdout, "without the unused files").toBe(expected);
  folder.git("checkout", "-q", ".");

  folder.ok("eject --allow-loops");
  expect(withBun(folder).stdout, "eject").toBe(expected);
  expect(typeErrors(folder), "eject").toBe("");
});
