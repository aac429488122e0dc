// A shortcut round `compile`, which is half of the time of loading decorated files: its result is kept in .mrd/. A text is
// found by a hash of all that it was made from, so no stamp is involved. The texts of one folder share a file.

import { existsSync } from "node:fs";
import { canResolve } from "../../source/resolving/aliases.ts";
import { readState, writeState } from "../../state/state-dir.ts";
import type { CompilerOptions } from "../tsconfig.ts";
import { provideHelpers } from "./helpers.ts";
import { isUnderTest } from "./prebuilt.ts";

type Compiled = Bun.OnLoadResultSourceCode | undefined;
/** Decorator metadata depends on whether some imports lead to code. `answers` has each such import with its answer. */
type Saved = { hash: string; answers: [specifier: string, hasCode: boolean][]; compiled?: Compiled };

const FORMAT = `compiled-${Bun.version}`;
const SAVE_AFTER_MS = 1000;

export class CompiledTexts {
  readonly #dir: string;
  /** A folder of sources => the name of each file => its text */
  readonly #folders = new Map<string, Map<string, Saved>>();
  readonly #unsaved = new Set<string>();
  readonly #optionHashes = new WeakMap<CompilerOptions, bigint>();
  readonly #bunsOptions: CompilerOptions;

  constructor(stateDir: string, bunsOptions: CompilerOptions) {
    this.#dir = `${stateDir}/compiled/${Bun.isStandaloneExecutable ? "run" : "library"}${isUnderTest() ? "-test" : ""}`;
    this.#bunsOptions = bunsOptions;
    provideHelpers();
  }

  #fileOf(folder: string): string {
    return `${this.#dir}/${Bun.hash(folder).toString(36)}`;
  }

  #textsIn(folder: string): Map<string, Saved> {
    return this.#folders.getOrInsertComputed(
      folder,
      () => new Map(readState<[string, Saved][]>(this.#fileOf(folder), FORMAT)),
    );
  }

  /** What `compile` gives. */
  of(file: string, source: string, options: CompilerOptions): Compiled {
    const slash = file.lastIndexOf("/");
    const [folder, name] = [file.slice(0, slash), file.slice(slash + 1)];
    const seed = this.#optionHashes.getOrInsertComputed(options, () =>
      BigInt(Bun.hash(JSON.stringify([options, this.#bunsOptions]))),
    );
    const hash = Bun.hash(`${file}\0${source}`, seed).toString(36);
    const saved = this.#textsIn(folder).get(name);
    if (saved?.hash === hash && saved.answers.every(([specifier, answer]) => canResolve(specifier, file) === answer))
      return saved.compiled;

    const answers = new Map<string, boolean>();
    const hasCode = (specifier: string): boolean => answers.getOrInsert(specifier, canResolve(specifier, file));
    const { compile } = require("./transform.ts") as typeof import("./transform.ts");
    const compiled = compile(file, source, options, this.#bunsOptions, { hasCode });
    this.#textsIn(folder).set(name, { hash, answers: [...answers], compiled });
    if (this.#unsaved.size === 0) this.#saveSoon();
    this.#unsaved.add(folder);
    return compiled;
  }

  readonly #save = (): void => {
    process.off("exit", this.#save);
    for (const folder of this.#unsaved) {
      const texts = [...this.#textsIn(folder)].filter(([name]) => existsSync(`${folder}/${name}`));
      writeState(this.#fileOf(folder), FORMAT, texts);
    }
    this.#unsaved.clear();
  };

  #saveSoon(): void {
    // A test may count its fake timers, and `bun test` emits no "exit".
    if (isUnderTest()) return void queueMicrotask(this.#save);
    // A script ends before the timer does, and a signal may end a server with no "exit".
    process.on("exit", this.#save);
    setTimeout(this.#save, SAVE_AFTER_MS).unref();
  }
}
