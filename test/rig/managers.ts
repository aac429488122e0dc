import { readdirSync } from "node:fs";
import { Folder } from "./project.ts";
import { ENV, REPO } from "./sandbox.ts";

const MODULES = `${REPO}/test/node_modules`;
const nativeIn = (scope) => `${MODULES}/${scope}/${readdirSync(`${MODULES}/${scope}`).sort()[0]}`;

/** The real package managers. `link` is the range by which one workspace depends on another. */
export const MANAGERS = {
  pnpm: {
    name: "pnpm@12.30.1",
    program: `${nativeIn("@pnpm")}/pnpm`,
    link: "workspace:*",
    lockfile: "pnpm-lock.yaml",
    frozen: "install --frozen-lockfile",
  },
  npm: { name: "npm@10.0.0", program: Bun.which("npm"), link: "*", lockfile: "package-lock.json", frozen: "ci" },
  "yarn 1": {
    name: "yarn@1.22.22",
    program: `${MODULES}/yarn/bin/yarn.js`,
    link: "*",
    lockfile: "yarn.lock",
    frozen: "install --frozen-lockfile",
  },
  "yarn 4": {
    name: "yarn@4.18.1",
    program: `${MODULES}/@yarnpkg/cli-dist/bin/yarn.js`,
    link: "workspace:^",
    lockfile: "yarn.lock",
    frozen: "install --immutable",
  },
  bun: {
    name: `bun@${Bun.version}`,
    program: process.execPath,
    link: "workspace:*",
    lockfile: "bun.lock",
    frozen: "install --frozen-lockfile",
  },
};

/** Files from `{ "apps/web": { name, … } }`, where each value is a package.json. */
export function manifests(table) {
  return Object.fromEntries(
    Object.entries(table).map(([dir, json]) => [`${dir}/package.json`, `${JSON.stringify(json, null, 2)}\n`]),
  );
}

/** An npm workspace, unless `files` say otherwise. Each key of `table` is a folder below p/, and its name by default. */
export function workspace(table, files = {}, root = {}) {
  const members = Object.entries(table).map(([dir, json]) => [`p/${dir}`, { name: dir, version: "1.0.0", ...json }]);
  return new Folder({
    ...manifests({ ".": { workspaces: ["p/*"], ...root }, ...Object.fromEntries(members) }),
    ...files,
  });
}

/** Runs a real package manager, and Turborepo beside it, with this machine's registry settings. */
export function toolsFor({ name, program }) {
  const command = name.split("@")[0];
  const bin = new Folder({ [command]: { link: program }, turbo: { link: `${nativeIn("@turbo")}/bin/turbo` } });
  const inherited = Object.entries(process.env).filter(
    ([key]) => !/^(?:CI|NODE|INIT_CWD|npm_(?!config_(?:registry|cache|userconfig)$).*)$/.test(key),
  );
  const quiet = {
    TURBO_TELEMETRY_DISABLED: "1",
    TURBO_NO_UPDATE_NOTIFIER: "1",
    DO_NOT_TRACK: "1",
    YARN_ENABLE_TELEMETRY: "0",
    YARN_ENABLE_HARDENED_MODE: "0",
  };
  const env = { ...Object.fromEntries(inherited), ...quiet, PATH: `${bin.root}:${ENV.PATH}:${process.env.PATH}` };
  const run = (folder, script, options = {}) => {
    const result = folder.sh(script, { ...options, env: { ...env, ...options.env } });
    if (result.code !== 0) throw new Error(`${script} ended with ${result.code}:\n${result.stdout}${result.stderr}`);
    return result;
  };
  return { run, manager: (folder, words, options) => run(folder, `${command} ${words}`, options) };
}
