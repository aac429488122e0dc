// Writes docs/other-settings.md from the table that mrd's warnings come from.
import { type Handling, namesIn, SETTINGS, type SettingList } from "../plugins/workspaces/src/settings/table.ts";

const WORDS: Readonly<Record<Handling, string>> = {
  honoured: "Honoured",
  delegated: "Honoured, by starting the manager",
  harmless: "Harmless",
  named: "Not honoured",
  uncached: "Not honoured, so uncached",
};

const OPENING = `# Settings of other tools

This page lists what mrd does with each setting of npm, pnpm, Yarn, Bun, Turborepo and Nx in [an existing workspace](workspaces.md). With \`shellEmulator: true\` in \`pnpm-workspace.yaml\`, for example, mrd runs \`pnpm run build\` in place of a shell.

| Handling | Meaning |
| --- | --- |
| ${WORDS.honoured} | mrd does what the tool does |
| ${WORDS.delegated} | The package manager runs the script. If it is not on the \`PATH\`, mrd warns, and runs the script itself, uncached |
| ${WORDS.harmless} | It changes nothing about a run |
| ${WORDS.named} | A warning names it. No stored result can be wrong for it |
| ${WORDS.uncached} | A warning names it, and what it could change is not cached |

A package manager's settings are read from its variables, the root's files and those in your home folder, and not from a workspace's own files. \`\${NAME}\` in a value is filled in. A \`*\` below stands for the rest of a name. The lists were checked against npm 11, pnpm 11, Yarn 4.18, Turborepo 2.11 and Nx 24.
`;

function sectionOf({ title, rows, others }: SettingList): string {
  const lines = [
    ...rows.map((row) => [
      namesIn(row)
        .map((name) => `\`${name}\``)
        .join(" "),
      WORDS[row[0]],
      row[2],
    ]),
    ["Any other", WORDS[others[0]], others[1]],
  ];
  return `\n## ${title}\n\n| Settings | Handling | |\n| --- | --- | --- |\n${lines.map((cells) => `| ${cells.join(" | ")} |\n`).join("")}`;
}

export const settingsPage = (): string => OPENING + Object.values(SETTINGS).map(sectionOf).join("");

if (import.meta.main) await Bun.write(`${import.meta.dir}/../docs/other-settings.md`, settingsPage());
