/** `script-shell`, `scriptShell` and `SCRIPT_SHELL` are one setting. */
export const normalName = (name: string): string => name.replace(/(?<=[^-])[-_]/g, "").toLowerCase();
