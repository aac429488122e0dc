import { isProbe, MrdError, type Project } from "mrd/plugin";
import { ConfigFolder, configNames } from "./folder.ts";
import type { ConfigValue } from "./node.ts";
import { resolve } from "./resolve.ts";

/** Each config's shape. `mrd types` fills this in. */
// biome-ignore lint/suspicious/noEmptyInterface: filled in by augmentation
export interface ConfigTypes {}

export type Configs = keyof ConfigTypes extends never
  ? Readonly<Record<string, Readonly<Record<string, ConfigValue>>>>
  : Readonly<ConfigTypes>;

const loaded = new Map<string, ConfigValue>();

export function forgetConfigs(): void {
  loaded.clear();
}

export function createConfigs(project: Project): Configs {
  const has = (name: string | symbol): name is string =>
    typeof name === "string" && configNames(project).includes(name);
  const read = (name: string): ConfigValue =>
    loaded.getOrInsertComputed(name, () => {
      // Required here, so that only a program that reads a config loads the YAML parser.
      const { readConfig } = require("./layers.ts") as typeof import("./layers.ts");
      return resolve(readConfig(new ConfigFolder(project, name), project.env), process.env);
    });
  const refuse = (): never => {
    throw new MrdError("MRD_USAGE", "`configs` is read-only", {
      hint: "Change the YAML file, or set a variable that it names.",
      exitCode: 1,
    });
  };
  // Printing it lists the names: it reads no file and shows no secret.
  const describe = (): string => `[configs: ${configNames(project).join(", ")}]`;
  const target = { [Symbol.for("nodejs.util.inspect.custom")]: describe, [Symbol.toPrimitive]: describe };
  return new Proxy(target, {
    get(_, name) {
      if (typeof name === "symbol") return Reflect.get(target, name);
      return isProbe(name) && !has(name) ? Reflect.get(target, name) : read(name);
    },
    has: (_, name) => has(name),
    ownKeys: () => configNames(project),
    getOwnPropertyDescriptor: (_, name) =>
      has(name) ? { get: () => read(name), enumerable: true, configurable: true } : undefined,
    set: refuse,
    defineProperty: refuse,
    deleteProperty: refuse,
  }) as unknown as Configs;
}
