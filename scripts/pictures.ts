// Draws the README's pictures from real runs of mrd on a small made-up shop.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { $ } from "bun";
import { ROOT } from "./library.ts";

const OUT = `${ROOT}/docs/pictures`;
const MRD = `${ROOT}/dist/mrd`;
const SHOP = { db: [], ui: [], billing: ["db"], orders: ["db"], admin: ["billing", "ui"], web: ["orders", "ui"] };
const BUILD = {
  command: "mkdir -p dist && mrd constants list > dist/constants.txt",
  dependsOn: ["^build"],
  cache: { outputs: ["dist/**"] },
};

const [COLUMNS, CELL_WIDTH, LINE_HEIGHT, MARGIN] = [112, 8.4, 20, 16];
const STYLES: Record<string, string> = {
  1: 'font-weight="bold" fill="#ffffff"',
  2: 'fill="#8b949e"',
  31: 'fill="#ff7b72"',
  32: 'fill="#7ee787"',
  33: 'fill="#e3b341"',
  36: 'fill="#79c0ff"',
};

async function writeShop(dir: string): Promise<void> {
  await Bun.write(`${dir}/MonoRepoConfig.ts`, `export default ${JSON.stringify({ tasks: { build: BUILD } })};`);
  await Bun.write(`${dir}/.gitignore`, "dist\n");
  for (const [name, dependencies] of Object.entries(SHOP)) {
    const tags = [dependencies.length > 1 ? "app" : "library"];
    await Bun.write(`${dir}/${name}/Package.ts`, `export default ${JSON.stringify({ name, dependencies, tags })};`);
    await Bun.write(`${dir}/${name}/package/${name}/cart.ts`, "export class Cart {}\n");
  }
}

/** The lines that a command leaves on a terminal, with their colours. */
async function onTerminal(command: string, cwd: string): Promise<string[]> {
  let screen = "";
  const data = (_: Bun.Terminal, bytes: Uint8Array): void => {
    screen += Buffer.from(bytes).toString();
  };
  const env = { ...process.env, TERM: "xterm", NO_COLOR: "" };
  await Bun.spawn([MRD, ...command.split(" ").slice(1)], { cwd, env, terminal: { cols: COLUMNS, data } }).exited;
  // The status line is erased by a return, so only what follows the last one stays.
  const lines = screen
    .trimEnd()
    .split("\r\n")
    .map((line) => line.split("\r\x1b[K").at(-1) ?? "");
  return [`\x1b[2m$\x1b[0m \x1b[1m${command}\x1b[0m`, ...lines];
}

function toSvg(lines: readonly string[]): string {
  const spansOf = (line: string): string => {
    const [plain = "", ...styled] = line.split("\x1b[");
    const spans = styled.map((part) => {
      const [, code = "", text = ""] = /^(\d*)m(.*)$/.exec(part) ?? [];
      return `<tspan ${STYLES[code] ?? ""}>${Bun.escapeHTML(text)}</tspan>`;
    });
    return Bun.escapeHTML(plain) + spans.join("");
  };
  const width = Math.ceil(Math.max(...lines.map((line) => Bun.stringWidth(line))) * CELL_WIDTH) + 2 * MARGIN;
  const height = lines.length * LINE_HEIGHT + 2 * MARGIN;
  const rows = lines.map(
    (line, row) =>
      `<text x="${MARGIN}" y="${MARGIN + (row + 0.75) * LINE_HEIGHT}" xml:space="preserve">${spansOf(line)}</text>`,
  );
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="ui-monospace, Menlo, DejaVu Sans Mono, monospace" font-size="14" fill="#c9d1d9">
<title>A run of mrd in a terminal</title>
<rect width="100%" height="100%" rx="8" fill="#0d1117"/>
${rows.join("\n")}
</svg>
`;
}

const dir = mkdtempSync(`${tmpdir()}/mrd-pictures-`);
try {
  const shop = `${dir}/shop`;
  await writeShop(shop);
  await $`${MRD} tasks run build`.cwd(shop).quiet();
  await Bun.write(`${shop}/orders/package/orders/cart.ts`, "export class Cart { items = [] }\n");
  await Bun.write(`${OUT}/terminal.svg`, toSvg(await onTerminal("mrd tasks run build", shop)));

  await $`${MRD} packages graph --format html > ${dir}/graph.html`.cwd(shop);
  const flags = [
    "--headless",
    "--no-sandbox",
    "--disable-gpu",
    "--disable-background-networking",
    "--hide-scrollbars",
    "--window-size=900,480",
  ];
  await $`chromium ${flags} --user-data-dir=${dir}/profile --screenshot=${OUT}/graph.png file://${dir}/graph.html`.quiet();
} finally {
  rmSync(dir, { recursive: true, force: true });
}
