import { readFileSync } from "node:fs";
import type { CommandResult } from "mrd/plugin";
import { LIBRARY_DIR } from "mrd/plugin";

export interface Notice {
  name: string;
  version: string | null;
  license: string;
  text: string;
}

export function formatNotices(notices: readonly Notice[]): string {
  const rule = "=".repeat(78);
  const format = ({ name, version, license, text }: Notice): string =>
    `${rule}\n${[name, version].filter(Boolean).join(" ")}: ${license}\n${rule}\n\n${text.trim()}\n`;
  return notices.map(format).join("\n");
}

/** The build gathers the notices into the library's folder. */
export function licensesCommand(): CommandResult {
  const data: Notice[] = JSON.parse(readFileSync(`${LIBRARY_DIR}/licenses.json`, "utf8"));
  return { data, text: formatNotices(data) };
}
