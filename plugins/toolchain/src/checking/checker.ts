import { resolve } from "node:path";
import { AS_BUN, displayPath, findUp, MrdError, packageJsonIn } from "mrd/plugin";

export interface Diagnostic {
  code: string;
  severity: "error";
  message: string;
  file: string | null;
  line: number | null;
  column: number | null;
}

/** A type checker that takes tsc's options and prints in its format. */
export interface Checker {
  /** The major version of TypeScript that it is, or matches. */
  major: number;
  /** The arguments that make Bun run it. */
  words: readonly string[];
}

export const BUILT_IN: Checker = { major: 7, words: ["check", "--no-script", "--no-pretty", "--all"] };

/** The TypeScript that is installed for `dir`, since versions differ in their options and errors. Else the built-in. */
export function checkerFor(dir: string): Checker {
  const home = findUp(dir, "node_modules/typescript/bin/tsc");
  if (home === undefined) return BUILT_IN;
  const installed = `${home}/node_modules/typescript`;
  const { version } = packageJsonIn(installed);
  const bunFlags = ["--no-install", "--no-env-file", "--config=/dev/null"];
  return {
    major: Number.parseInt(String(version), 10),
    words: [...bunFlags, `${installed}/bin/tsc`, "--pretty", "false"],
  };
}

/** tsc's format. Indented lines continue a message. */
const DIAGNOSTIC = /^(?:(.+?)\((\d+),(\d+)\): )?error (TS\d+): (.*(?:\n .*)*)/gm;

export function runChecker(checker: Checker, args: readonly string[], cwd: string): Diagnostic[] {
  const env = { ...process.env, ...AS_BUN, GITHUB_ACTIONS: undefined, FORCE_COLOR: undefined };
  const { success, stdout, stderr } = Bun.spawnSync([process.execPath, ...checker.words, ...args], { cwd, env });
  const output = stdout.toString().replaceAll("\r\n", "\n");
  const found = [...output.matchAll(DIAGNOSTIC)].map(([, file, line, column, code = "", message = ""]): Diagnostic => {
    const place =
      file === undefined
        ? { file: null, line: null, column: null }
        : { file: displayPath(resolve(cwd, file)), line: Number(line), column: Number(column) };
    return { code, severity: "error", message, ...place };
  });
  if (success || found.length > 0) return found;
  throw new MrdError("MRD_INVALID_TSCONFIG", `The type checker could not run: ${`${output}${stderr}`.trim()}`, {
    hint: "Check `include` and `files` in tsconfig.json.",
  });
}
