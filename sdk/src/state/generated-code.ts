// Keeps the project's own tools from judging the code that mrd generates in .mrd/. Several read no .gitignore but the root's.

import { writeIfChanged } from "../fs/files.ts";

/** The start of each generated file. ESLint warns of a directive that silences nothing, so it gets a rule to silence. */
export const GENERATED_HEADER = `/* eslint-disable */ /* eslint max-lines: ["error", 1] */
// biome-ignore-all lint: generated
// biome-ignore-all format: generated
// biome-ignore-all assist: generated
// @ts-nocheck
`;

/** Prettier, Biome and ESLint 10 each take the config that is nearest to a file. */
const TOOL_CONFIGS = {
  // Prettier asks for no pragma in JSON.
  ".prettierrc": {
    requirePragma: true,
    overrides: [{ files: ["*.json", ".prettierrc"], options: { parser: "yaml" } }],
  },
  "biome.json": { root: false, formatter: { enabled: false }, linter: { enabled: false }, assist: { enabled: false } },
};

export function hideFromLinters(stateDir: string): void {
  for (const [name, config] of Object.entries(TOOL_CONFIGS))
    writeIfChanged(`${stateDir}/${name}`, `${JSON.stringify(config)}\n`);
  writeIfChanged(`${stateDir}/eslint.config.mjs`, `${GENERATED_HEADER}export default [{ ignores: ["**"] }];\n`);
}
