// Some npm packages are loaded by a name that no import spells out: Express loads the view engine that it is told of,
// and `dayjs/locale/${name}` may be any locale. This works out which packages and modules such a name can stand for.

import { basename, dirname, extname } from "node:path";
import { findUp, ModuleSyntax, npmNameOf, packageJsonIn, resolveLinks, stringValue } from "mrd/plugin";
import { filesOfNpmPackage } from "./npm-packages.ts";

/** The real folder of the package that `name` stands for in `dir`. */
export function installedPackage(name: string, dir: string): string | undefined {
  const home = findUp(dir, `node_modules/${name}`);
  return home && resolveLinks(`${home}/node_modules/${name}`);
}

/** The specifiers that may start with `start`, such as "dayjs/locale/". Only some of them resolve. */
export function specifiersStartingWith(start: string, importer: string): string[] {
  const name = npmNameOf(start);
  const home = name && start.startsWith(`${name}/`) ? installedPackage(name, dirname(importer)) : undefined;
  if (!home) return [];
  const folder = start.slice(0, start.lastIndexOf("/") + 1);
  const exported = Object.keys(Object(packageJsonIn(home).exports)).map((key) => name + key.slice(1));
  // A pattern in `exports` can give a file of any folder a name in this one.
  const ofFiles = filesOfNpmPackage(home).flatMap((file) => [name + file.slice(home.length), folder + basename(file)]);
  const spellings = ofFiles.flatMap((each) => [each, each.replace(/(?:\/index)?\.\w+$/, "")]);
  return [...new Set([...exported, ...spellings])].filter((each) => each.startsWith(start) && !each.includes("*"));
}

export interface PackageName {
  specifier: string;
  offset: number;
  isDevOnly: boolean;
}

/** Finds the strings that are the name of a package which a package.json above the file declares. */
export class PackageNameFinder {
  /** Whether each npm package that a folder may use is only a dev dependency: "/shop" => { "pug" => false } */
  readonly #declared = new Map<string, Map<string, boolean>>();

  #declaredIn(dir: string): Map<string, boolean> {
    return this.#declared.getOrInsertComputed(dir, () => {
      const { dependencies, optionalDependencies, devDependencies } = packageJsonIn(dir);
      const names = new Map(dir === "/" ? [] : this.#declaredIn(dirname(dir)));
      for (const name of Object.keys({ ...devDependencies })) names.getOrInsert(name, true);
      for (const name of Object.keys({ ...dependencies, ...optionalDependencies })) names.set(name, false);
      return names;
    });
  }

  find(source: string, file: string): PackageName[] {
    const declared = this.#declaredIn(dirname(file));
    if (declared.size === 0) return [];
    const syntax = new ModuleSyntax(source, file);
    return syntax.tokens.flatMap((token, index) => {
      const [text, offset] = [token.kind === "string" ? (stringValue(token) as string) : "", token.start];
      // A string after `from` or `import` belongs to an import, which may be one of types.
      const before = syntax.codeAt(syntax.codeAt(index - 1) === "(" ? index - 2 : index - 1);
      if (!/^[@\w][\w./-]*$/.test(text) || ["from", "import", "module"].includes(before)) return [];
      const isDevOnly = declared.get(text);
      if (isDevOnly !== undefined) return { specifier: text, offset, isDevOnly };
      // Express takes the extension of a template, as in "page.pug", for the name of its engine.
      const extension = extname(text).slice(1);
      return declared.get(extension) === false ? { specifier: extension, offset, isDevOnly: false } : [];
    });
  }
}
