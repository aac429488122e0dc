import { expect, test } from "bun:test";
import { readCommand } from "./commands.ts";

const shown = ({ calls }) => calls.map(({ dir, program, args }) => [dir, program, ...args].join(" "));

test.each([
  ["tsc -p 'a b'", [". tsc -p a b"]],
  ["CI=1 cross-env A=b pnpm exec vite build", [". vite build"]],
  ["dotenv -e ../.env -- next build", [". next build"]],
  ["cd server && tsc; cd .. ; eslint", [". cd server", "server tsc", "server cd ..", ". eslint"]],
  ["(cd a && tsc) && vite", [". cd a", "a tsc", ". vite"]],
  ['echo "a && tsc"', [". echo a && tsc"]],
  ['echo "$(node x.js)"', [". node x.js", ". echo $(node x.js)"]],
  ['concurrently -k "vite" "tsc -w"', [". concurrently -k vite tsc -w", ". vite", ". tsc -w"]],
  ["if true; then tsc; fi # vite", [". true", ". tsc"]],
  [
    ["sh", "-c", "cd a; tsc"],
    [". sh -c cd a; tsc", ". cd a", "a tsc"],
  ],
])("the calls of %j", (command, calls) => {
  expect(shown(readCommand(command))).toEqual(calls);
});

test("follows the scripts that a script starts, each once, with their pre and post scripts", () => {
  const scripts = new Map(
    Object.entries({ prebuild: "a", build: "run-s x:*", "x:1": "npm run x:1", "x:2": "b", y: "c" }),
  );
  const { calls } = readCommand("run-s x:*", { scripts, name: "build" });
  expect(calls.map(({ program }) => program)).toEqual(["a", "run-s", "run", "b"]);
});

test("keeps what a command reads apart from what it writes", () => {
  const [call] = readCommand("A=../a sort < ../in > ../out").calls;
  expect(call.otherWords).toEqual(["../a", "../in"]);
  expect(call.written).toEqual(["../out"]);
});

test.each([
  ["tsc -p a && tsc -p 'b'; echo done", true],
  ["tsc || true", false],
  ["tsc &", false],
  ["tsc | cat", false],
  ["tsc -p $DIR", false],
  ["tsc src/*.ts", false],
  ["tsc 'unclosed", false],
])("whether %j is all that happens", (command, isPlain) => {
  expect(readCommand(command).isPlain).toBe(isPlain);
});
