// A package manager's settings, from all the places where it looks: variables, the project's files and the user's.

import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { MrdError, messageOf, type PackageManager, readIfExists } from "mrd/plugin";
import { type Json, readYamlObject } from "../json-file.ts";
import { expandVariables } from "./expand.ts";
import { normalName } from "./names.ts";
import type { SettingSource } from "./table.ts";

export interface Setting {
  /** As it is written. */
  name: string;
  value: unknown;
  /** The file or the variable that has it. */
  place: string;
  /** The list that its name belongs to. */
  source: SettingSource;
  isOfProject: boolean;
}

function parseFile(file: string, parse: (text: string) => unknown): Json {
  const text = readIfExists(file);
  try {
    return text === undefined ? {} : Object(parse(text));
  } catch (cause) {
    const summary = `This cannot be read: ${messageOf(cause).split("\n")[0]}`;
    throw new MrdError("MRD_INVALID_PROJECT", summary, { file, hint: "Fix the file.", cause });
  }
}

const readNpmrc = (file: string): Json =>
  parseFile(file, (text) => (require("ini") as typeof import("ini")).parse(text));
const readYaml = (file: string): Json => (existsSync(file) ? readYamlObject(file, "MRD_INVALID_PROJECT") : {});
const readBunfig = (file: string): Json => parseFile(file, (text) => Object(Bun.TOML.parse(text)).run);

/** .yarnrc has the syntax of Yarn 1's lockfile, which the parser knows by its first line. */
function readYarnrc(file: string): Json {
  return parseFile(file, (text) =>
    (require("@yarnpkg/parsers") as typeof import("@yarnpkg/parsers")).parseSyml(`# yarn lockfile v1\n${text}`),
  );
}

function inVariables(prefix: string, source: SettingSource): Setting[] {
  return Object.entries(process.env)
    .filter(([place, value]) => value && place.toLowerCase().startsWith(prefix))
    .map(([place, value]) => ({ name: place.slice(prefix.length), value, place, source, isOfProject: false }));
}

/** Each manager's places, from the one that wins to the one that gives way. */
function allSettings(dir: string, manager: PackageManager, readsNpmrc: boolean, ofPnpm: Json): Setting[] {
  const { env } = process;
  const inFile = (file: string, read: (file: string) => Json, source: SettingSource = manager): Setting[] => {
    const isOfProject = file[0] !== "/";
    // A name that starts with one of these is a registry's address or its token.
    return Object.entries(read(isOfProject ? `${dir}/${file}` : file))
      .filter(([name]) => !/^[@/_]/.test(name))
      .map(([name, value]) => ({ name, value, place: file, source, isOfProject }));
  };
  if (manager === "bun") return inFile("bunfig.toml", readBunfig);
  if (manager === "yarn")
    return [
      ...inVariables("yarn_", manager),
      ...inFile(".yarnrc.yml", readYaml),
      ...inFile(`${homedir()}/.yarnrc.yml`, readYaml),
    ];
  const userFile = env.npm_config_userconfig || env.NPM_CONFIG_USERCONFIG || `${homedir()}/.npmrc`;
  const npmVariables = readsNpmrc ? inVariables("npm_config_", "npm") : [];
  const npmFiles = readsNpmrc ? [".npmrc", userFile].flatMap((file) => inFile(file, readNpmrc, "npm")) : [];
  if (manager === "npm") return [...npmVariables, ...npmFiles];
  if (manager === "yarn-classic")
    return [
      ...npmVariables,
      ...inFile(".yarnrc", readYarnrc),
      ...inFile(`${homedir()}/.yarnrc`, readYarnrc),
      ...npmFiles,
    ];
  return [
    ...inVariables("pnpm_config_", manager),
    ...npmVariables,
    ...inFile("pnpm-workspace.yaml", () => ofPnpm),
    ...npmFiles,
    ...inFile(`${env.XDG_CONFIG_HOME || `${homedir()}/.config`}/pnpm/config.yaml`, readYaml),
  ];
}

export class ManagerSettings {
  readonly #byName = new Map<string, Setting>();

  /** `version` is the one that package.json names, or "". `ofPnpm` is what pnpm-workspace.yaml says. */
  constructor(dir: string, manager: PackageManager, version: string, ofPnpm: Json = {}) {
    const readsNpmrc = manager !== "pnpm" || !(Number.parseInt(version.replace(/^\D+/, ""), 10) >= 11);
    for (const setting of allSettings(dir, manager, readsNpmrc, ofPnpm))
      this.#byName.getOrInsert(normalName(setting.name), setting);
  }

  /** Those that hold, without the ones that they override. */
  get all(): Setting[] {
    return [...this.#byName.values()];
  }

  get(name: string): unknown {
    const { value } = this.#byName.get(normalName(name)) ?? {};
    if (typeof value !== "string") return value;
    return value === "true" || value === "false" ? value === "true" : expandVariables(value);
  }
}
