import { rmSync } from "node:fs";
import { type CommandResult, type Context, displayPath, plural } from "mrd/plugin";
import { remoteSettings } from "./remote/settings.ts";
import { LocalStore } from "./store/local-store.ts";
import { checkoutDirOf } from "./store/location.ts";

function size(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return power === 0
    ? plural(bytes, "byte")
    : `${(bytes / 1024 ** power).toFixed(1)} ${["KiB", "MiB", "GiB"][power - 1]}`;
}

export function cacheInfo(context: Context): CommandResult {
  const store = new LocalStore(context.project);
  const { entries, bytes } = store.usage();
  const settings = remoteSettings(context);
  const remote = settings ? { url: settings.shownUrl, team: settings.team, readOnly: settings.readOnly } : null;
  const server = remote ? `${remote.url} (team ${remote.team}${remote.readOnly ? ", read-only" : ""})` : "none";
  return {
    data: { path: displayPath(store.dir), entries, bytes, maxBytes: store.maxBytes, remote },
    text: [
      `Folder:  ${displayPath(store.dir)}`,
      `Entries: ${entries}`,
      `Size:    ${size(bytes)} of ${size(store.maxBytes)}`,
      `Remote:  ${server}`,
    ],
  };
}

export function cacheClean({ project }: Context): CommandResult {
  const store = new LocalStore(project);
  const data = store.usage();
  store.clear();
  // In a main worktree, that folder holds the store too.
  rmSync(checkoutDirOf(project), { recursive: true, force: true });
  return { data, text: `Removed ${data.entries} ${data.entries === 1 ? "entry" : "entries"} (${size(data.bytes)})` };
}
