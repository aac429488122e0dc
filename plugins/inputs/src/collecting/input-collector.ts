// Gathers a set of inputs. It starts from some files, and adds all that they lead to, at any depth: the files that they
// link to or name, and the tsconfigs that govern them.

import { dirname } from "node:path";
import { isWithin } from "mrd/plugin";
import { addNamedIn, hasConfigName } from "./config-files.ts";
import { ImportFollower } from "./import-follower.ts";
import { InputSet } from "./input-set.ts";
import { TsconfigFollower } from "./tsconfig-follower.ts";

export class InputCollector extends InputSet {
  readonly #imports = new ImportFollower(this);
  readonly tsconfigs: TsconfigFollower = new TsconfigFollower(this, this.#imports);
  readonly #followed = new Set<string>();

  #followNewInputs(): void {
    // The map grows while it is read, so what an added file leads to is added too.
    for (const input of this.inputs.values()) {
      const { abspath, facts } = input;
      if (this.#followed.has(abspath)) continue;
      this.#followed.add(abspath);
      if (facts.target !== undefined) this.followLink(input, facts.target);
      if (this.rules.followsImports === false || !abspath.isWellFormed()) continue;
      this.#imports.follow(abspath, facts.names);
      this.tsconfigs.follow(input, facts.names);
      if (hasConfigName(abspath) && facts.stats.isFile()) this.#followConfig(abspath);
    }
  }

  /** Any task may start a tool that reads a config at the top of the package. */
  #followConfig(config: string): void {
    const dir = dirname(config);
    if (dir === this.rules.packageDir)
      addNamedIn(this, config, "config", (path) => !isWithin(dir, path) && this.isNew(path, config));
  }

  /** Adds all that the inputs so far lead to. */
  follow(): this {
    do {
      this.#followNewInputs();
      for (const tsconfig of this.tsconfigs.chosen) this.#imports.followAliases(tsconfig);
    } while (this.#followed.size < this.inputs.size);
    return this;
  }
}
