import type { Context, Package } from "mrd/plugin";
import { MrdError, placeOfKey, suggest, throwAll } from "mrd/plugin";
import { configNames } from "./folder.ts";

/** Resolves some configs now, and throws all their mistakes together with `others`. */
export function requireConfigs({ library }: Context, names: Iterable<string>, others: readonly MrdError[] = []): void {
  const errors = [...new Set(names)].flatMap((name) => {
    try {
      Reflect.get(library.configs, name);
      return [];
    } catch (error) {
      if (error instanceof MrdError) return error.flatten();
      throw error;
    }
  });
  throwAll([...others, ...errors]);
}

/** The `configs` of a Package.ts, unless a project's plugin owns that key. */
export function configsNeededBy({ plugins }: Context, { config }: Package): readonly string[] {
  return config.configs === undefined || plugins.isYielded("packageKeys", "configs") ? [] : config.configs;
}

/** One error for each name in those lists that is no config. */
export function unknownConfigs(context: Context, members: readonly Package[]): MrdError[] {
  let known: string[] | undefined;
  return members.flatMap((pkg) =>
    configsNeededBy(context, pkg).flatMap((name) => {
      known ??= configNames(context.project);
      if (known.includes(name)) return [];
      const hint = suggest(name, known, `Create it with \`mrd new config ${name}\`, or remove the name.`);
      return new MrdError("MRD_UNKNOWN_CONFIG", `There is no config named ${JSON.stringify(name)}`, {
        ...placeOfKey(pkg.manifestFile, ["configs", name]),
        hint,
      });
    }),
  );
}
