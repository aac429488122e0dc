import { existsSync } from "node:fs";
import { join } from "node:path";
import { MrdError } from "../errors/errors.ts";
import { findUp, resolveLinks } from "./paths.ts";

export const PROJECT_FILE = "MonoRepoConfig.ts";

/** The root of the project around the first of `starts` that is in one. */
export function findProjectRoot(starts: readonly string[]): string | undefined {
  for (const start of starts) {
    const root = findUp(existsSync(start) ? resolveLinks(start) : start, PROJECT_FILE) ?? findUp(start, PROJECT_FILE);
    if (root !== undefined) return resolveLinks(root);
  }
  return undefined;
}

export function noProject(start: string): MrdError {
  const rubyRoot = findUp(start, "MonoRepoConfig.rb");
  if (rubyRoot !== undefined) {
    return new MrdError("MRD_RUBY_PROJECT", "This is a Ruby project, and mrd reads TypeScript", {
      file: join(rubyRoot, "MonoRepoConfig.rb"),
      hint: `Write a ${PROJECT_FILE} beside it (\`mrd new project\` does), and a Package.ts for each Package.rb. The configs folder can stay as it is.`,
    });
  }
  return new MrdError("MRD_NO_PROJECT", `There is no ${PROJECT_FILE} in ${start} or above it`, {
    hint: "Change into a project or pass -C <dir>. To start one here: mrd init <package> --create",
  });
}
