// Autoloading itself. A constant starts as a getter on its parent, which requires the constant's file on first use and
// then gives way to a plain property. The hard case is a namespace whose own file is still running: that file may
// already use its children, so they are put on an early value, and moved to the real one when the file ends.
//
// This code runs under Node too; see portable-loader.ts. So it reaches files only through `host` and the tree's scanner,
// and it and the modules that it imports use nothing that Node 22 lacks, such as `Map.getOrInsert`.

import { displayPath, errnoOf } from "mrd/plugin";
import type { Entry, Tree } from "../contract.ts";
import { notANamespace, notDefined, raise, topLevelAwait, usedBeforeDefined } from "../errors.ts";
import { Constant } from "../naming/constant.ts";
import { type Definition, definitionOf, mayOmitExport, runsForEffects } from "../naming/definition.ts";
import { host, mayBeRunning } from "./host.ts";
import { journalOf } from "./journal.ts";
import { asNamespace, type Exports, isModuleObject, namesIn, readExport, UNINITIALISED } from "./live-exports.ts";
import { LoadingStack } from "./loading-stack.ts";
import { joinExports, newNamespace } from "./module-namespace.ts";
import { lendChildren, namespaceProxy } from "./namespace-proxy.ts";

/** A namespace object => the constant whose children are its properties */
export const namespaces = new WeakMap<object, Autoload>();

export const loadingStack: LoadingStack<Autoload> = new LoadingStack();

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
  /** The object that this constant is a property of: the value of its parent. */
  #holder: object | undefined;
  /**
   * The early value: what the name gives if it is needed before its file has ended. The children are on it meanwhile.
   */
  #early: object | undefined;
  /** The exports of its file, if they were handed over while the file was running. */
  #liveExports: Exports | undefined;
  /** Whether its value is a module's own namespace object, which cannot take children. */
  #isBareModule = false;
  /** Set if its value is an export that may change, which the constant then follows as an import would. */
  #readVariable: (() => unknown) | undefined;
  #endLending: (() => void) | undefined;

  /** The constant for a root namespace, which exists already. */
  static around(namespace: object, cpath: string): Autoload {
    if (!namespaces.has(namespace))
      namespaces.set(
        namespace,
        Object.assign(new Autoload("", cpath), { state: "foreign" as const, value: namespace }),
      );
    return namespaces.get(namespace) as Autoload;
  }

  protected override createChild(cname: string, cpath: string): Autoload {
    return new Autoload(cname, cpath);
  }

  /** Adds the children from folders that were added after this constant got its value. */
  refresh(): void {
    if (this.state === "pending") return;
    const touched = this.expand(raise);
    this.#logShadowed();
    if (touched.length > 0 && this.#isBareModule && this.origin) {
      this.#isBareModule = false;
      this.value = this.#joined(this.value as Exports, this.origin);
      this.#define();
    }
    const holder = this.state === "loading" ? this.#early : this.value;
    if (touched.length > 0 && (holder !== undefined || this.state !== "loading")) this.#attachChildren(holder, touched);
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

  #attachChildren(holder: unknown, children: Iterable<Autoload>, origin = this.origin): void {
    if (!Object.isExtensible(holder))
      throw notANamespace(this.cpath, (origin ?? this.sources[0])?.abspath ?? "", holder);
    // An alias such as `export const Inn = Hotel` leaves the object with its first name.
    if (namespaces.get(holder as object)?.state !== "loaded") namespaces.set(holder as object, this);
    for (const child of children) child.#install(holder as object);
  }

  #install(holder: object): void {
    if (this.#holder !== holder) {
      this.#uninstall();
      this.#holder = holder;
      if (Object.hasOwn(holder, this.cname)) {
        this.state = "foreign";
        this.value = Reflect.get(holder, this.cname);
        for (const { kind, tree, abspath } of this.sources) {
          if (kind === "dir")
            journalOf(tree).trace?.(`${this.cpath} exists already, and ${displayPath(abspath)} reopens it`);
        }
      } else this.#define();
    } else if (this.state === "pending" && !Object.hasOwn(holder, this.cname)) this.#define();
    this.refresh();
  }

  #hasOnlyTypes(): boolean {
    const [file] = this.sources;
    const isPlainFile = this.sources.length === 1 && file?.kind === "file" && !mayOmitExport(file);
    return isPlainFile && file.tree.scanner.hasOnlyTypes(file.abspath);
  }

  #define(): void {
    const holder = this.#holder;
    if (!holder) return;
    // Globals stay out of enumeration, so that code which copies or prints `globalThis` loads nothing.
    const enumerable = holder !== globalThis;
    // A file of types is no key of its namespace.
    if (this.state === "pending" && enumerable && this.#hasOnlyTypes()) return;
    if (this.state === "loaded" && !this.#readVariable) {
      Reflect.defineProperty(holder, this.cname, { configurable: true, enumerable, writable: true, value: this.value });
      return;
    }
    const constant = this;
    Reflect.defineProperty(holder, this.cname, {
      configurable: true,
      enumerable,
      get: () => this.get(),
      set(this: object, value: unknown) {
        // A subclass inherits this accessor, and must get a property of its own.
        if (this === holder) constant.#settle(value, undefined);
        else Reflect.defineProperty(this, constant.cname, { configurable: true, enumerable, writable: true, value });
      },
    });
    const source = this.sources.find(({ kind }) => kind === "file") ?? this.sources[0];
    if (source && this.state !== "loaded")
      journalOf(source.tree).trace?.(`autoload set for ${this.cpath}, from ${displayPath(source.abspath)}`);
  }

  #uninstall(): void {
    if (this.state === "foreign") this.#reset();
    else if (this.#holder) Reflect.deleteProperty(this.#holder, this.cname);
    this.#holder = undefined;
  }

  /**
   * Removes this constant from its parent's early value. If the parent's file has assigned something else to the name,
   * that stays and shadows this constant.
   */
  #detach(): void {
    const property = this.#holder && Object.getOwnPropertyDescriptor(this.#holder, this.cname);
    const isLoadedValue = this.origin !== undefined && property?.value === this.value;
    const isOurs = this.state === "loaded" && !this.#readVariable ? isLoadedValue : property?.get !== undefined;
    if (isOurs) this.#uninstall();
    else if (this.state === "foreign") this.#reset();
    this.#holder = undefined;
  }

  #reset(): void {
    for (const child of this.children.values()) child.#uninstall();
    if (namespaces.get(this.value as object) === this) namespaces.delete(this.value as object);
    this.state = "pending";
    this.value = this.origin = this.#early = this.#liveExports = this.#readVariable = undefined;
    this.#isBareModule = false;
  }

  /** Puts the getter back. Its module stays loaded. */
  forgetValue(): void {
    this.#reset();
    this.#define();
  }

  /**
   * The value that the name has now, which the application may have replaced. Undefined if the application deleted it.
   */
  current(): { value: unknown } | undefined {
    if (!this.#holder) return { value: this.value };
    return Object.hasOwn(this.#holder, this.cname) ? { value: Reflect.get(this.#holder, this.cname) } : undefined;
  }

  /** The file that defines it, if any. Lists its folders first, since one of them may hold an nsfile. */
  definer(): Entry | undefined {
    if (this.state === "pending") this.expand(raise);
    const { files } = this;
    const conflict = files.length > 1 ? this.conflict(files) : undefined;
    return conflict ? raise(conflict) : files[0];
  }

  get(): unknown {
    if (this.#readVariable) return this.#readVariable();
    if (this.state === "loaded" || this.state === "foreign") return this.value;
    const file = this.definer();
    if (this.state === "loading") return this.#unfinished(file as Entry);
    if (file) return this.#require(file);
    return this.#withoutValue(this.#firstFolderWithCode());
  }

  #firstFolderWithCode(): Entry | undefined {
    return this.sources.find((source) => this.listings?.get(source)?.length);
  }

  /** For a constant to which no file gives a value: an implicit namespace, or nothing if it has no children either. */
  #withoutValue(origin: Entry | undefined): unknown {
    if (this.children.size > 0) return this.#settle(this.#early ?? newNamespace(this.cpath), origin);
    this.#uninstall();
    return undefined;
  }

  /**
   * Lets a function in this constant's file reach the children by the function's own name, until the file ends or
   * `stopLending` is called.
   */
  startLending(): void {
    if (this.children.size > 0) this.#endLending ??= lendChildren(this);
  }

  stopLending(): void {
    this.#endLending?.();
    this.#endLending = undefined;
  }

  /** Sets the early value, while the file is being evaluated. */
  defineEarly(value: object): void {
    if (this.#early || this.state === "loaded" || this.state === "foreign") return;
    this.#early = value;
    if (this.children.size > 0 && Object.isExtensible(value)) this.#attachChildren(value, this.children.values());
  }

  watchExports(exports: Exports | undefined): void {
    this.#liveExports = exports;
  }

  /** Whether the export `name` is only a child that the file passes on, so that the child keeps the name. */
  #leavesToChild(exports: Exports, name: string): boolean {
    const child = this.children.get(name);
    const value = readExport(exports, name);
    if (!child || value === UNINITIALISED) return child !== undefined;
    if (child.state === "loaded") return child.value === value;
    return child.state === "loading" || child.files.some(({ abspath }) => host.hasEvaluated(abspath));
  }

  /** A namespace object with the exports of `file` on it, and no children yet. */
  #joined(exports: Exports, file: Entry): object {
    const namespace = this.#early ?? newNamespace(this.cpath);
    const names = namesIn(exports).filter((name) => !this.#leavesToChild(exports, name));
    joinExports(namespace, exports, names, file);
    return namespace;
  }

  /** Whether the module's own namespace object can be this constant's value. */
  #needsNoWrapper(file: Entry): boolean {
    return this.children.size === 0 && !mayOmitExport(file) && !this.#early;
  }

  /** The value that the name gives while its file is still being evaluated. */
  #unfinished(file: Entry): unknown {
    if (this.#early) return this.#early;
    const { names, isCommonJs } = file.tree.scanner.exportsOf(file.abspath);
    const definition = definitionOf(file, this.cname, names);
    const needsExports = names.length > 0 && !isCommonJs && definition.kind !== "implicit";
    const exports = needsExports ? (this.#liveExports ?? host.peek(file.abspath)) : undefined;
    if (definition.kind === "export") {
      const value = exports && readExport(exports, definition.name);
      if (value === undefined || value === UNINITIALISED) return this.#proxyOrCycle(file);
      if (Object(value) === value) this.defineEarly(value as object);
      return value;
    }
    if (definition.kind === "module" && exports) {
      if (this.#needsNoWrapper(file)) return exports;
      this.defineEarly(this.#joined(exports, file));
    } else if (this.children.size > 0 || mayOmitExport(file)) this.defineEarly(newNamespace(this.cpath));
    return this.#early ?? this.#proxyOrCycle(file);
  }

  #proxyOrCycle(file: Entry): object {
    const cycle = (): never => {
      throw loadingStack.cycleThrough(this, file);
    };
    if (this.children.size === 0) return cycle();
    return namespaceProxy(this, () => (this.state === "loaded" ? Object(this.value) : (this.#early ?? cycle())));
  }

  /** Marks this constant's file as being evaluated, until the returned function is called. */
  #begin(file: Entry, mayAwait: boolean): () => void {
    this.startLending();
    journalOf(file.tree).evaluated.add(file.abspath);
    const pop = loadingStack.push({ constant: this, file, mayAwait });
    this.state = "loading";
    return () => {
      this.stopLending();
      pop();
      if (this.state === "loading") this.state = "pending";
    };
  }

  /** What to throw for an error that its file has thrown. */
  #explained(error: unknown, { abspath }: Entry): unknown {
    if (errnoOf(error) === "ERR_REQUIRE_ASYNC_MODULE") return topLevelAwait(abspath, this.cpath);
    const isOwnName = error instanceof ReferenceError && error.message.includes(`'${this.cname}' before init`);
    return isOwnName && this.children.size > 0 ? usedBeforeDefined(abspath, this.cpath, error) : error;
  }

  #require(file: Entry): unknown {
    // The entry file of Loader.forPackage is running already, perhaps with top-level await.
    if (journalOf(file.tree).entryFile === file.abspath && runsForEffects(file, this.cname))
      return this.finish(file, {});
    const end = this.#begin(file, false);
    let exports: unknown;
    try {
      exports = host.require(file.abspath);
    } catch (error) {
      const code = errnoOf(error);
      exports = code === "ERR_REQUIRE_ASYNC_MODULE" ? this.#liveExports : undefined;
      if (code === "MRD_CONSTANT_CYCLE") {
        // The constant that it needed may be ready by the next use, as when an entrypoint was still awaiting.
        host.forget(file.abspath);
        this.#reset();
      }
      if (!exports) throw this.#explained(error, file);
    } finally {
      end();
    }
    return this.finish(file, exports);
  }

  /** Evaluates its file as an import does, which allows top-level await. */
  async import(file: Entry): Promise<void> {
    const end = this.#begin(file, true);
    this.finish(file, await host.import(file.abspath).finally(end));
  }

  /** Takes its value from a file that an `import` has evaluated. A file without its constant is no fault of that import. */
  adopt(file: Entry, exports: unknown): void {
    this.stopLending();
    const module = asNamespace(exports);
    const definition = this.#definitionIn(file, module);
    const isReady = definition.kind === "export" && readExport(module, definition.name) !== UNINITIALISED;
    if (this.state === "pending" && (isReady || definition.kind === "module"))
      this.finish(file, exports, { hasEnded: true });
  }

  #definitionIn(file: Entry, exports: Exports): Definition {
    return this.cname in exports
      ? { kind: "export", name: this.cname }
      : definitionOf(file, this.cname, namesIn(exports));
  }

  /** Takes its value from the exports of its file. With `hasEnded`, an export that is undefined is meant to be. */
  finish(file: Entry, loaded: unknown, { hasEnded = false } = {}): unknown {
    if (this.state === "loaded" || this.state === "foreign") return this.value;
    const exports = asNamespace(loaded);
    const definition = this.#definitionIn(file, exports);
    if (definition.kind === "export") {
      const value = readExport(exports, definition.name);
      const isUnfinished = value === UNINITIALISED || (value === undefined && !hasEnded && mayBeRunning(file.abspath));
      if (isUnfinished) return this.#unfinished(file);
      // `import * as z from "./all"; export default z` gives a module's own object, which cannot take children.
      const needsWrapper = this.children.size > 0 && isModuleObject(value);
      const isVariable =
        this.children.size === 0 &&
        file.tree.scanner.mayChange(file.abspath, definition.name, typeof value === "function");
      const readVariable = isVariable ? () => exports[definition.name] : undefined;
      return this.#settle(needsWrapper ? this.#joined(value, file) : value, file, readVariable);
    }
    const names = namesIn(exports);
    // A file that an ordinary `require` is still evaluating shows no exports at all.
    if (
      names.length === 0 &&
      file.tree.scanner.exportsOf(file.abspath).names.length > 0 &&
      mayBeRunning(file.abspath)
    ) {
      return this.#unfinished(file);
    }
    if (definition.kind === "types") return this.#withoutValue(file);
    if (definition.kind === "implicit") return this.#settle(this.#early ?? newNamespace(this.cpath), file);
    if (definition.kind === "module") {
      this.#isBareModule = this.#needsNoWrapper(file);
      return this.#settle(this.#isBareModule ? exports : this.#joined(exports, file), file);
    }
    journalOf(file.tree).trace?.(`file ${displayPath(file.abspath)} does not define ${this.cpath}`);
    throw notDefined(file.abspath, this.cpath, this.cname, names);
  }

  /** `origin` is undefined for a value that the application assigned. */
  #settle(value: unknown, origin: Entry | undefined, readVariable?: () => unknown): unknown {
    if (!origin) this.expand(raise);
    this.stopLending();
    if (this.#early) for (const child of this.children.values()) child.#detach();
    if (this.children.size > 0 && (origin || Object.isExtensible(value)))
      this.#attachChildren(value, this.children.values(), origin);
    this.state = "loaded";
    this.value = value;
    this.origin = origin;
    this.#readVariable = readVariable;
    this.#early = this.#liveExports = undefined;
    this.#define();
    if (this.sources.length > 1) this.#logShadowed();
    if (origin) journalOf(origin.tree).recordLoad(this, value, origin);
    return value;
  }

  /**
   * Removes all that `tree` contributed to this constant and to those below it. What other loaders contributed stays.
   */
  withdraw(tree: Tree): void {
    for (const child of this.children.values()) {
      if (!child.sources.some((source) => source.tree === tree) && child.children.size === 0) continue;
      child.withdraw(tree);
      if (child.sources.length > 0 || child.children.size > 0) continue;
      child.#uninstall();
      this.children.delete(child.cname);
    }
    this.stopLending();
    if (this.state === "pending" && this.#holder) journalOf(tree).trace?.(`autoload removed for ${this.cpath}`);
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
