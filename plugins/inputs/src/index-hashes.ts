// git's index holds the hash of every tracked file, with the file's stamp at the time. Where the stamp is still the same
// to the nanosecond, and git converts nothing on checkout, the file need not be read.

import { existsSync, lstatSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { findUp, fsPath, git } from "mrd/plugin";

const ENTRY =
  /\d+ ([\da-f]{40}) 0\t([^\0]*)\0 +ctime: (\d+):(\d+)\n +mtime: (\d+):(\d+)\n.*\n.*\n +size: (\d+)\tflags: 0\n/g;
const NS_PER_SECOND = 1_000_000_000n;

/** Whether line endings or a filter can make a file differ from its blob. */
function mayConvert(root: string, listing: string): boolean {
  if (listing.includes(".gitattributes\0") || findUp(root, ".gitattributes") !== undefined) return true;
  const settings = git(root, ["config", "--get-regexp", "^core\\.(autocrlf|attributesfile)$"])?.stdout ?? "";
  const local = git(root, ["rev-parse", "--git-path", "info/attributes"])?.stdout.trim() ?? "";
  const personal = `${Bun.env.XDG_CONFIG_HOME || `${Bun.env.HOME}/.config`}/git/attributes`;
  return /^(?!core\.autocrlf false$)./m.test(settings) || existsSync(resolve(root, local)) || existsSync(personal);
}

export class IndexHashes {
  /** An absolute path => its blob's hash, and its ctime, mtime and size in the index */
  readonly #entries = new Map<string, { hash: string; stamp: string }>();
  readonly #writtenAt: bigint = 0n;

  constructor(root: string) {
    const listing = git(root, ["ls-files", "-z", "--stage", "--debug"]);
    if (!listing?.ok || listing.stdout === "" || mayConvert(root, listing.stdout)) return;
    const index = git(root, ["rev-parse", "--git-path", "index"])?.stdout.trim() ?? "";
    this.#writtenAt = statSync(resolve(root, index), { bigint: true }).mtimeNs;
    const time = (seconds = "", nanoseconds = ""): bigint => BigInt(seconds) * NS_PER_SECOND + BigInt(nanoseconds);
    for (const [, hash = "", path, ...numbers] of listing.stdout.matchAll(ENTRY)) {
      const stamp = `${time(numbers[0], numbers[1])} ${time(numbers[2], numbers[3])} ${numbers[4]}`;
      this.#entries.set(`${root}/${path}`, { hash, stamp });
    }
  }

  hashOf(abspath: string): string | undefined {
    const entry = this.#entries.get(abspath);
    if (!entry) return undefined;
    const { ctimeNs, mtimeNs, size } = lstatSync(fsPath(abspath), { bigint: true });
    // A file that changed in the same tick as the index could have changed again unseen.
    return entry.stamp === `${ctimeNs} ${mtimeNs} ${size}` && ctimeNs < this.#writtenAt ? entry.hash : undefined;
  }
}
