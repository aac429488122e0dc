// Follows a page of the manual as a reader would: it writes the files that the page shows, and runs its sessions.
import { expect } from "bun:test";
import { readFileSync } from "node:fs";
import { REPO } from "./sandbox.ts";

const withoutTimes = (text) => text.replace(/ in [\d.]+ m?s/g, " in no time");

/** A block of code is a file if it follows a path in backticks, or if its first line is a comment with a path. */
function fileOf(pathBefore, text) {
  const [comment = "", path = pathBefore] = /^(?:\/\/|#) ([\w./-]+\.\w+)\n/.exec(text) ?? [];
  return path === undefined ? {} : { [path]: text.slice(comment.length) };
}

/** Each command of a `console` block must print what the page shows below it. */
export function expectPageToHold(page, folder, options) {
  const blocks = [...readFileSync(`${REPO}/${page}`, "utf8").matchAll(/(?:`([\w./]+)`:\n\n)?```(\w+)\n([\s\S]*?)```/g)];
  expect(blocks.map(([, , language]) => language)).toContain("console");
  for (const [, path, language, text] of blocks) {
    if (language !== "console") folder.write(fileOf(path, text));
    for (const step of language === "console" ? text.split(/^\$ /m).slice(1) : []) {
      const [command] = step.split("\n");
      const { stdout } = folder.sh(`exec 2>&1; ${command}`, options);
      expect(withoutTimes(`${command}\n${stdout}`)).toBe(withoutTimes(step));
    }
  }
}
