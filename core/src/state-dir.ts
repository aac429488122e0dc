import { accessSync, constants, existsSync, lstatSync, mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export const STATE_DIRNAME = ".mrd";

function privateTempDir(rootPath: string): string {
  const tmp = Bun.env.TMPDIR || "/tmp";
  const uid = process.getuid?.();
  const dir = join(tmp, `mrd-${uid}-${Bun.hash(rootPath).toString(16)}`);
  mkdirSync(dir, { recursive: true, mode: 0o700 });
  // Code is run from here, so a folder that someone else prepared will not do.
  const stats = lstatSync(dir);
  return stats.isDirectory() && stats.uid === uid && (stats.mode & 0o077) === 0 ? dir : mkdtempSync(join(tmp, "mrd-"));
}

export function ensureStateDir(rootPath: string): string {
  const dir = join(rootPath, STATE_DIRNAME);
  try {
    mkdirSync(dir, { recursive: true });
    accessSync(dir, constants.W_OK);
    if (!existsSync(join(dir, ".gitignore"))) writeFileSync(join(dir, ".gitignore"), "*\n");
    return dir;
  } catch {
    return privateTempDir(rootPath);
  }
}
