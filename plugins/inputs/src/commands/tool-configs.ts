// The one table of the config files that tools find by themselves, in their working folder or in one above it.

const withEndings = (endings: string) => (name: string) => endings.split(" ").map((ending) => `${name}.${ending}`);
const script = withEndings("js mjs cjs ts mts cts");
const json = withEndings("json jsonc");
/** The names that cosmiconfig and its like try. */
const rc = (tool: string): string[] => [
  `.${tool}rc`,
  ...withEndings("json jsonc json5 yaml yml toml js mjs cjs ts mts cts")(`.${tool}rc`),
  ...script(`${tool}.config`),
];

const BROWSERSLIST = [".browserslistrc", "browserslist"];
const BABEL = [...rc("babel"), "babel.config.json", ".babelignore", ...BROWSERSLIST];
const POSTCSS = [...rc("postcss"), "postcss.config.json", ...BROWSERSLIST];
const PRETTIER = [...rc("prettier"), ".prettierignore", ".editorconfig"];
const ESLINT = [...rc("eslint"), ".eslintignore"];
const VITE = [...script("vite.config"), ...POSTCSS];

/** A program => the names of its config and ignore files */
const CONFIGS: Readonly<Record<string, readonly string[]>> = {
  astro: POSTCSS,
  babel: BABEL,
  biome: [...json("biome"), ...json(".biome"), ".editorconfig"],
  cspell: [...json("cspell"), ...json(".cspell"), ...withEndings("json yaml yml js mjs cjs")("cspell.config")],
  dprint: [...json("dprint"), ...json(".dprint")],
  eslint: ESLINT,
  eslint_d: ESLINT,
  jest: [...script("jest.config"), "jest.config.json", ...BABEL],
  markdownlint: [...rc("markdownlint"), ...withEndings("json jsonc yaml yml")(".markdownlint"), ".markdownlintignore"],
  mocha: rc("mocha"),
  next: [...POSTCSS, ...ESLINT],
  oxfmt: [...json(".oxfmtrc"), ...script("oxfmt.config"), ".prettierignore", ".editorconfig"],
  oxlint: [...json(".oxlintrc"), ...script("oxlint.config"), ".eslintignore"],
  postcss: POSTCSS,
  prettier: PRETTIER,
  stylelint: [...rc("stylelint"), ".stylelintignore"],
  swc: [".swcrc", ...BROWSERSLIST],
  tailwindcss: [...script("tailwind.config"), ...BROWSERSLIST],
  tsdown: script("tsdown.config"),
  tsup: [...script("tsup.config"), "tsup.config.json", ...POSTCSS],
  vite: POSTCSS,
  vitest: [...script("vitest.config"), ...VITE],
  webpack: [...BABEL, ...POSTCSS],
  xo: [...script("xo.config"), ".xo-config.json", ...PRETTIER],
};

export function configNamesOf(program: string): readonly string[] {
  return Object.hasOwn(CONFIGS, program) ? (CONFIGS[program] as string[]) : [];
}
