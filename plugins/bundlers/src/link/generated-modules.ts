// The modules that linking adds to a program. They are real files in .mrd/, so that every tool can find them without
// help. A file is named by its content and never changes, so builds that run side by side cannot disturb each other.

import { existsSync, readFileSync } from "node:fs";
import { dirname, relative } from "node:path";
import { GENERATED_HEADER, hideFromLinters, LIBRARY_DIR, realPath, writeAtomically, writeIfChanged } from "mrd/plugin";

export const GENERATED_DIRNAME = "linked";

/** "/shop/a\0/shop/b" => "../b/". Working one out takes long, and many files share a pair of folders. */
const relativeDirs = new Map<string, string>();

/** The text of a specifier, with its quotes, that leads from a folder to a file. */
export function specifierFrom(dir: string, file: string): string {
  const slash = file.lastIndexOf("/");
  const start = relativeDirs.getOrInsertComputed(`${dir}\0${file.slice(0, slash)}`, () => {
    const path = `${relative(dir, file.slice(0, slash) || "/")}/`;
    return path === "/" ? "./" : path.startsWith("../") ? path : `./${path}`;
  });
  return JSON.stringify(start + file.slice(slash + 1));
}

export class GeneratedModules {
  readonly dir: string;
  readonly #ending: string;
  readonly #copies = new Map<string, string>();

  constructor(stateDir: string, ending = ".js") {
    this.#ending = ending;
    this.dir = `${realPath(stateDir)}/${GENERATED_DIRNAME}`;
  }

  /** Gives the path of a module with this text. `label` is only for whoever reads a bundle or a stack trace. */
  write(label: string, text: string): string {
    const file = `${this.dir}/${label.replace(/[^\w.-]/g, "_").slice(-60)}-${Bun.hash(text).toString(36)}${this.#ending}`;
    if (existsSync(file)) return file;
    // The project's own package.json may say that .js means CommonJS, or that no module has side effects.
    if (writeIfChanged(`${this.dir}/package.json`, '{ "sideEffects": true }\n')) hideFromLinters(dirname(this.dir));
    writeAtomically(file, `${GENERATED_HEADER}/* istanbul ignore file */\n${text}`);
    return file;
  }

  /** Gives the path of a copy of a file that mrd carries. */
  copy(file: string): string {
    return this.#copies.getOrInsertComputed(file, () =>
      this.write(file.slice(dirname(file).length + 1, -".js".length), readFileSync(file, "utf8")),
    );
  }

  /** The same for one of the modules that are built from the folders named `runtime`. */
  runtime(name: "constants-runtime" | "library-runtime" | "helpers"): string {
    return this.copy(`${LIBRARY_DIR}/runtime/${name}.js`);
  }

  specifierOf(file: string): string {
    return specifierFrom(this.dir, file);
  }
}
