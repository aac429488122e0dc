import { displayPath, errnoOf } from "@mrd/core";
import { Constant, mayOmitExport } from "./constant.ts";
import { asNamespace, awaitsExport, definingExport, exportedNames, readExport, UNFINISHED } from "./exports.ts";
import { loadCycle, notANamespace, notDefined, topLevelAwait } from "./faults.ts";
import { journalOf } from "./journal.ts";
import { lendChildren, standIn } from "./stand-in.ts";
import { type Entry, raise, type Tree } from "./tree.ts";

/** A namespace object => the constant whose children hang on it */
export const namespaces = new WeakMap<object, Autoload>();

/** The constants whose files are being evaluated, outermost first. */
const loading: { cpath: string; file: string }[] = [];

/**
 * A constant at run time: a getter on its parent's value that turns into a plain property on first use.
 *
 * - pending: the getter is in place.
 * - loading: its file is being evaluated.
 * - loaded: a loader gave it its value.
 * - foreign: the application had defined it already; its folders reopen it and its files are shadowed.
 */
export class Autoload extends Constant {
  state: "pending" | "loading" | "loaded" | "foreign" = "pending";
  value: unknown;
  /** The file or folder that its value came from. */
  origin: Entry | undefined;
  /** The object that it is a property of. */
  #holder: object | undefined;
  /** The implicit namespace, if it was needed before a file that runs for its effects had ended. */
  #early: object | undefined;

  /** The constant for a root namespace, which exists already. */
  static around(namespace: object, cpath: string): Autoload {
    return namespaces.getOrInsertComputed(namespace, () =>
      Object.assign(new Autoload("", cpath), { state: "foreign" as const, value: namespace }),
    );
  }

  protected override createChild(cname: string, cpath: string): Autoload {
    return new Autoload(cname, cpath);
  }

  /** Takes in sources that were added since it got its value. */
  refresh(): void {
    if (this.state === "pending") return;
    const touched = this.expand(raise);
    this.#logShadowed();
    const holder = this.state === "loading" ? this.#early : this.value;
    if (touched.length > 0 && (holder !== undefined || this.state !== "loading")) this.#hang(holder, touched);
  }

  #logShadowed(): void {
    if (this.state === "loading" || this.cname === "") return;
    for (const file of this.files) {
      if (file === this.origin) continue;
      journalOf(file.tree).trace?.(
        `file ${displayPath(file.abspath)} is shadowed, because ${this.cpath} is already defined`,
      );
    }
  }

  #hang(holder: unknown, children: Iterable<Autoload>, origin = this.origin): void {
    if (!Object.isExtensible(holder))
      throw notANamespace(this.cpath, (origin ?? this.sources[0])?.abspath ?? "", holder);
    namespaces.set(holder as object, this);
    for (const child of children) child.#install(holder as object);
  }

  #install(holder: object): void {
    if (this.#holder !== holder) {
      this.#uninstall();
      this.#holder = holder;
      if (Object.hasOwn(holder, this.cname)) {
        this.state = "foreign";
        this.value = Reflect.get(holder, this.cname);
      } else this.#define();
    }
    this.refresh();
  }

  #define(): void {
    const holder = this.#holder;
    if (!holder) return;
    // Globals stay out of enumeration, so that code which copies or prints `globalThis` loads nothing.
    const shape = { configurable: true, enumerable: holder !== globalThis };
    if (this.state === "loaded") {
      Reflect.defineProperty(holder, this.cname, { ...shape, writable: true, value: this.value });
      return;
    }
    const constant = this;
    Reflect.defineProperty(holder, this.cname, {
      ...shape,
      get: () => this.get(),
      set(this: object, value: unknown) {
        // A subclass inherits this accessor, and must get a property of its own.
        if (this === holder) constant.#settle(value, undefined);
        else Reflect.defineProperty(this, constant.cname, { ...shape, writable: true, value });
      },
    });
    const [source] = this.sources;
    if (source) journalOf(source.tree).trace?.(`autoload set for ${this.cpath}, from ${displayPath(source.abspath)}`);
  }

  #uninstall(): void {
    if (this.state === "foreign") this.#reset();
    else if (this.#holder) Reflect.deleteProperty(this.#holder, this.cname);
    this.#holder = undefined;
  }

  #reset(): void {
    for (const child of this.children.values()) child.#uninstall();
    if (namespaces.get(this.value as object) === this) namespaces.delete(this.value as object);
    this.state = "pending";
    this.value = this.origin = this.#early = undefined;
  }

  /** The file that defines it, if any. Lists its folders first, since one of them may hold an nsfile. */
  definer(): Entry | undefined {
    if (this.state === "pending") this.expand(raise);
    const { files } = this;
    const conflict = files.length > 1 ? this.conflict(files) : undefined;
    return conflict ? raise(conflict) : files[0];
  }

  get(): unknown {
    if (this.state === "loaded" || this.state === "foreign") return this.value;
    const file = this.definer();
    if (this.state === "loading") return this.#unfinished(file as Entry);
    if (file) return this.#require(file);
    if (this.children.size > 0) return this.#settle(this.#newNamespace(), this.sources[0]);
    // Only folders without code stand for it, so it is no constant after all.
    this.#uninstall();
    return undefined;
  }

  #newNamespace(): object {
    return this.#early ?? Object.defineProperty({}, Symbol.toStringTag, { value: this.cpath });
  }

  #runsForEffects(file: Entry): boolean {
    return mayOmitExport(file) && definingExport(exportedNames(file.abspath), this.cname) === undefined;
  }

  /** What its name gives while its file is being evaluated. */
  #unfinished(file: Entry): unknown {
    if (!this.#early && this.#runsForEffects(file)) {
      this.#early = this.#newNamespace();
      this.#hang(this.#early, this.children.values(), file);
    }
    if (this.#early) return this.#early;
    const cycle = (): never => {
      const self = { cpath: this.cpath, file: file.abspath };
      const inner = loading.slice(loading.findIndex(({ cpath }) => cpath === this.cpath) + 1);
      throw loadCycle([self, ...inner, self]);
    };
    return this.children.size === 0
      ? cycle()
      : standIn(this, () => (this.state === "loaded" ? Object(this.value) : cycle()));
  }

  /** Marks its file as being evaluated, until the returned function is called. */
  begin(file: Entry): () => void {
    const frame = { cpath: this.cpath, file: file.abspath };
    const giveBack = this.children.size > 0 ? lendChildren(this) : undefined;
    journalOf(file.tree).evaluated.add(file.abspath);
    loading.push(frame);
    this.state = "loading";
    return () => {
      giveBack?.();
      loading.splice(loading.lastIndexOf(frame), 1);
      if (this.state === "loading") this.state = "pending";
    };
  }

  #require(file: Entry): unknown {
    // The entry file of Loader.forPackage is running already, perhaps with top-level await.
    if (journalOf(file.tree).entryFile === file.abspath && this.#runsForEffects(file)) return this.finish(file, {});
    const end = this.begin(file);
    let exports: unknown;
    try {
      exports = import.meta.require(file.abspath);
    } catch (error) {
      // The constant that it needed may be ready by the next use, as when an entrypoint was still awaiting.
      if (errnoOf(error) === "MRD_CONSTANT_CYCLE") delete import.meta.require.cache[file.abspath];
      throw errnoOf(error) === "ERR_REQUIRE_ASYNC_MODULE" ? topLevelAwait(file.abspath, this.cpath) : error;
    } finally {
      end();
    }
    return this.finish(file, exports);
  }

  /** Takes its value from the exports of its file. */
  finish(file: Entry, exports: unknown): unknown {
    if (this.state === "loaded" || this.state === "foreign") return this.value;
    const module = asNamespace(exports);
    const name = this.cname in module ? this.cname : definingExport(Object.getOwnPropertyNames(module), this.cname);
    if (name === undefined) {
      // A file that an ordinary `require` is still evaluating shows no exports at all.
      if (Object.keys(module).length === 0 && awaitsExport(file.abspath, this.cname)) return this.#unfinished(file);
      if (mayOmitExport(file)) return this.#settle(this.#newNamespace(), file);
      throw notDefined(file.abspath, this.cpath, this.cname, Object.getOwnPropertyNames(module));
    }
    const value = readExport(module, name, file.abspath);
    return value === UNFINISHED ? this.#unfinished(file) : this.#settle(value, file);
  }

  /** `origin` is undefined for a value that the application assigned. */
  #settle(value: unknown, origin: Entry | undefined): unknown {
    if (!origin) this.expand(raise);
    if (this.children.size > 0 && (origin || Object.isExtensible(value)))
      this.#hang(value, this.children.values(), origin);
    this.state = "loaded";
    this.value = value;
    this.origin = origin;
    this.#define();
    if (this.sources.length > 1) this.#logShadowed();
    if (origin) journalOf(origin.tree).recordLoad(this.cpath, value, origin);
    return value;
  }

  /** Takes out all that `tree` contributed, here and below. What other loaders contributed stays. */
  withdraw(tree: Tree): void {
    for (const child of this.children.values()) {
      if (!child.sources.some((source) => source.tree === tree) && child.children.size === 0) continue;
      child.withdraw(tree);
      if (child.sources.length > 0 || child.children.size > 0) continue;
      child.#uninstall();
      this.children.delete(child.cname);
    }
    for (const source of this.sources) if (source.tree === tree) this.listings?.delete(source);
    this.sources = this.sources.filter((source) => source.tree !== tree);
    const isOurs = this.origin?.tree === tree;
    if (isOurs && this.origin?.kind === "dir") this.origin = this.sources[0];
    else if (isOurs) {
      this.#reset();
      this.#define();
    }
  }
}
