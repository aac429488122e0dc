import { type Context, SELF } from "mrd/plugin";

/** Runs `mrd types` in a new process, since this one has read the project as it was before the edits. Gives its advice. */
export function writeTypes({ log }: Context, rootPath: string): string[] {
  const { success, stderr } = Bun.spawnSync([...SELF, "types"], { cwd: rootPath });
  const text = Bun.stripANSI(stderr.toString()).trim();
  if (!success) log.warn(`\`mrd types\` failed: ${text}`);
  return success ? (text.match(/(?<=^warning ).+/gm) ?? []) : [];
}
