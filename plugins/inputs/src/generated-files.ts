// Some tasks generate a file that their own package then imports, as SvelteKit does with its tsconfig. Such a file follows
// from the task's other inputs. If it counted, a fresh clone would have another key than a built one, and would always
// seem changed. Two kinds are known: what lies in a framework's own folder, and what mrd has seen a cached run make.

import type { Package, SourceStore } from "mrd/plugin";
import { readState, writeState } from "mrd/plugin";
import { factsOf } from "./collecting/file-facts.ts";

/** Frameworks also fill these as packages are installed, where mrd cannot see it. */
const FRAMEWORK_FOLDER =
  /^\/(?:\.(?:svelte-kit|nuxt|next|astro|react-router|nitro|expo|docusaurus|quasar|wxt|plasmo|tanstack|vinxi)\/|(?:next|expo)-env\.d\.ts$)/;
const FORMAT = "generated-1";

/** The task that made a file, and the digest that it left. */
type Origin = [abspath: string, task: string, digest: string];

export function isInFrameworkFolder({ rootPath }: Package, abspath: string): boolean {
  return abspath.startsWith(rootPath) && FRAMEWORK_FOLDER.test(abspath.slice(rootPath.length));
}

export class GeneratedFiles {
  readonly #file: string;
  readonly #store: SourceStore;
  /** By the package's folder. */
  readonly #origins: Map<string, Origin[]>;
  #isDirty = false;

  constructor(file: string, store: SourceStore) {
    this.#file = file;
    this.#store = store;
    this.#origins = new Map(readState<[string, Origin[]][]>(file, FORMAT));
  }

  /** The files that a task of the package made, or with no `task` any. One that was edited since is the user's. */
  of(dir: string, task?: string): string[] {
    return (this.#origins.get(dir) ?? []).flatMap(([abspath, maker, digest]) => {
      const isAsLeft = (): boolean => (factsOf(this.#store, abspath)?.digest ?? digest) === digest;
      return (task === undefined || maker === task) && isAsLeft() ? abspath : [];
    });
  }

  note(dir: string, task: string, files: readonly string[]): void {
    const others = this.#origins.get(dir)?.filter(([, maker]) => maker !== task) ?? [];
    const made = files.flatMap((abspath): Origin[] => {
      const digest = factsOf(this.#store, abspath)?.digest;
      return digest === undefined ? [] : [[abspath, task, digest]];
    });
    this.#origins.set(dir, [...others, ...made]);
    this.#isDirty = true;
  }

  save(): void {
    if (this.#isDirty) writeState(this.#file, FORMAT, [...this.#origins]);
  }
}
