import { expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { callsOn } from "./system-calls.ts";

const HEADERS = {
  x64: "/usr/include/x86_64-linux-gnu/asm/unistd_64.h",
  // arm64 has the generic numbers.
  arm64: "/usr/include/asm-generic/unistd.h",
};
/** Newer than Debian 12's headers. Since Linux 5.1 a new call has one number on every architecture. */
const NEWER = ["fchmodat2"];

for (const [arch, header] of Object.entries(HEADERS))
  test.skipIf(!existsSync(header))(`the numbers of ${arch} are those of the kernel's headers`, () => {
    const defined = readFileSync(header, "utf8").matchAll(/^#define __NR(?:3264)?_(\w+)\s+(\d+)/gm);
    const numbers = Object.fromEntries([...defined].map(([, name, number]) => [name, Number(number)]));
    const ours = [...callsOn(arch)].map(([number, [name]]) => [name, number]).filter(([name]) => !NEWER.includes(name));
    expect({ newfstatat: numbers.fstatat, ...numbers }).toMatchObject(Object.fromEntries(ours));
  });
