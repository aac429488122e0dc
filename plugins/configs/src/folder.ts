import { readdirSync } from "node:fs";
import { resolve } from "node:path";
import { compareText, displayPath, MrdError, type Project, statIfExists, suggest } from "mrd/plugin";

export const DEFAULT = "default";

export function configsDir(project: Project): string {
  return resolve(project.rootPath, project.config.configsDir ?? "configs");
}

function visibleNames(dir: string): string[] {
  if (!statIfExists(dir)?.isDirectory()) return [];
  return readdirSync(dir)
    .filter((name) => name[0] !== ".")
    .sort(compareText);
}

/** The names of the project's configs: the folders that hold a YAML file. */
export function configNames(project: Project): string[] {
  const dir = configsDir(project);
  // Without MonoRepoConfig.ts the folder may be there for another tool, so only a default file marks a config.
  const marksConfig = project.isImplied ? /^default\.ya?ml$/ : /\.ya?ml\b/i;
  return visibleNames(dir).filter((name) => visibleNames(`${dir}/${name}`).some((file) => marksConfig.test(file)));
}

/** One config's files. Names are compared exactly, so the answer is the same on every file system. */
export class ConfigFolder {
  readonly name: string;
  readonly #dir: string;
  readonly #files: string[];

  constructor(project: Project, name: string) {
    const parent = configsDir(project);
    this.name = name;
    this.#dir = `${parent}/${name}`;
    if (!visibleNames(parent).includes(name)) {
      const advice = /^\.|\//.test(name)
        ? "A config's name is one folder's name, not a path."
        : `Create ${displayPath(this.#dir)}/default.yml.`;
      const hint = suggest(name, configNames(project), advice);
      throw new MrdError("MRD_UNKNOWN_CONFIG", `There is no config named ${JSON.stringify(name)}`, { hint });
    }
    this.#files = visibleNames(this.#dir);
  }

  /** The envs that have an overlay. */
  get envs(): string[] {
    return [...new Set(this.#files.flatMap((file) => /^(.+)\.ya?ml$/.exec(file)?.[1] ?? []))].filter(
      (env) => env !== DEFAULT,
    );
  }

  /** The file of an env, if it has one. A file that was meant for it but is misnamed is an error. */
  fileFor(env: string): string | undefined {
    const [file, twin] = this.#files.filter((name) => name === `${env}.yml` || name === `${env}.yaml`);
    if (twin) {
      const details = { file: `${this.#dir}/${twin}`, line: 1, hint: "Keep one of the two files." };
      throw new MrdError("MRD_INVALID_CONFIG", `Both ${file} and ${twin} exist`, details);
    }
    if (file) return `${this.#dir}/${file}`;
    const meant = new RegExp(String.raw`^${RegExp.escape(env)}\s*\.ya?ml(?:\.(?:txt|erb|ya?ml))?\s*$`, "i");
    const misnamed = this.#files.find((name) => meant.test(name));
    if (!misnamed) return undefined;
    const details = { file: `${this.#dir}/${misnamed}`, line: 1, hint: `Rename it to ${env}.yml.` };
    throw new MrdError(
      "MRD_INVALID_CONFIG",
      `This file would not be read: its name must be exactly ${env}.yml`,
      details,
    );
  }

  get defaultFile(): string {
    const file = this.fileFor(DEFAULT);
    if (file) return file;
    const details = { hint: `Create ${displayPath(this.#dir)}/default.yml. It may be empty.`, file: this.#dir };
    throw new MrdError("MRD_UNKNOWN_CONFIG", `The config "${this.name}" has no default.yml`, details);
  }
}
