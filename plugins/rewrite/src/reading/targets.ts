// Finds the export that a dotted name means, as a value or as a type. The loader's service has the rules.

import type { LinkedProgram, LinkingService } from "@mrd/bundlers/contract";
import type { Constant } from "@mrd/zeitwerk-loader/contract";
import { type Context, MrdError, type Package, realPath } from "mrd/plugin";
import { Source } from "./source.ts";

/** Something that can be imported. */
export interface Target {
  file: string;
  /** An export's name, or "*" for the module's own object. */
  exported: string;
  /** "Orders.Errors.NotFound" */
  cpath: string;
  /** Whether it is one export of a namespace of exports. */
  isMember: boolean;
  isCommonJs: boolean;
  /** The files of the namespaces above it, outermost first, which the loader runs before it. */
  parentFiles: readonly string[];
}

/** What the first `count` parts of a dotted name mean. */
export interface Meaning {
  count: number;
  constant: Constant;
  /** Undefined for the object of a folder, which only the loader makes. */
  target: Target | undefined;
}

/** The env of a package's load order when none of its `envDependencies` count. */
export const NO_ENV = "";

export class Targets {
  readonly whole: LinkedProgram;
  readonly context: Context;
  readonly linking: LinkingService;
  readonly #programs = new Map<Package, LinkedProgram>();
  readonly #visible = new Map<Package, Set<Package>>();

  constructor(context: Context) {
    this.context = context;
    this.linking = context.services.linking;
    this.whole = this.linking.program();
  }

  /** Throws a coded error if the file does not parse. */
  read(file: string): Source {
    const source = new Source(this.linking, file);
    this.whole.addFacts(file, source.facts);
    return source;
  }

  /** The packages that `pkg` loads in some env. */
  visibleFrom(pkg: Package): ReadonlySet<Package> {
    const envs = ["test", ...Object.keys(pkg.config.envDependencies ?? {})];
    return this.#visible.getOrInsertComputed(
      pkg,
      () => new Set(envs.flatMap((env) => this.context.packages.loadOrderIn(pkg, env))),
    );
  }

  /** Whether one of `packages` has a file or a folder for the constant. */
  isProvidedBy(packages: ReadonlySet<Package>, { sources }: Constant): boolean {
    return sources.some(({ root }) => packages.has(this.context.packages.ownerOf(root.abspath) as Package));
  }

  /** Whether an export is a `let` or a `var`. An import follows its changes, and a copy in a variable does not. */
  isVariable(file: string, exported: string): boolean {
    return this.whole.factsOf(file)?.exports[exported]?.isVariable === true;
  }

  /** The constants along a dotted name, each with its folders listed. */
  #chainIn({ index }: LinkedProgram, names: readonly string[]): Constant[] {
    const chain = index.constantsAlong(names);
    for (const constant of chain) index.childrenOf(constant);
    return chain;
  }

  /**
   * The program in which a package's code looks a name up. That is the whole project, since a package may use what only
   * its dependents load. Where a file of a package that it does not load would take part, its own load order decides.
   */
  #programFor(pkg: Package | undefined, names: readonly string[]): LinkedProgram | undefined {
    const chain = this.#chainIn(this.whole, names);
    if (!pkg || !chain[0]) return chain[0] && this.whole;
    const visible = this.visibleFrom(pkg);
    if (!this.isProvidedBy(visible, chain[0]) && this.linking.isPlatformGlobal(chain[0].cname)) return undefined;
    const isContested = ({ files }: Constant): boolean =>
      files.length > 1 ||
      files.some(({ root }) => !visible.has(this.context.packages.ownerOf(root.abspath) as Package));
    if (!chain.some(isContested)) return this.whole;
    const own = this.#programs.getOrInsertComputed(pkg, () => this.linking.program(pkg.name));
    if (this.#chainIn(own, names).length === chain.length) return own;
    const ambiguous = chain.find(({ files }) => files.length > 1);
    if (!ambiguous) return this.whole;
    throw new MrdError("MRD_CANNOT_EJECT", `Several packages define ${ambiguous.cpath}`, {
      hint: `Add the one that is meant to the dependencies of "${pkg.name}".`,
    });
  }

  #valueIn(program: LinkedProgram, names: readonly string[]): Meaning | undefined {
    const { values, fault } = program.resolve(names);
    if (fault) throw fault;
    const value = values.at(-1);
    if (!value) return undefined;
    const { module: file, exported, cpath, constant, isCommonJs, parentFiles } = value;
    const target = { file, exported, cpath, isMember: cpath !== constant.cpath, isCommonJs, parentFiles };
    return { count: values.length, constant, target: this.linking.isGenerated(value) ? undefined : target };
  }

  #typeIn(program: LinkedProgram, names: readonly string[]): Meaning | undefined {
    const chain = this.#chainIn(program, names);
    const parent = chain.length === names.length ? chain.at(-2) : undefined;
    if (parent && program.index.shapeOf(parent)?.typesNamedAsChildren?.includes(names.at(-1) as string)) chain.pop();
    const constant = chain.at(-1);
    if (!constant) return undefined;
    const { value, type, members } = program.index.shapeOf(constant) ?? {};
    const next = names[chain.length];
    const isMember = members !== undefined && next !== undefined;
    // A name that goes on, as in `Status.Open`, leads through an enum or a TypeScript namespace.
    const exported = isMember ? next : next === undefined ? (type ?? value) : (value ?? type);
    const count = chain.length + Number(isMember);
    const file = constant.files[0]?.abspath;
    if (file === undefined || exported === undefined) return { count, constant, target: undefined };
    const cpath = names.slice(0, count).join(".");
    return {
      count,
      constant,
      target: { file: realPath(file), exported, cpath, isMember, isCommonJs: false, parentFiles: [] },
    };
  }

  /** Undefined if the name is no constant's. Throws what using the constant would throw. */
  resolve(pkg: Package | undefined, names: readonly string[], as: "value" | "type"): Meaning | undefined {
    const program = this.#programFor(pkg, names);
    return program && (as === "value" ? this.#valueIn(program, names) : this.#typeIn(program, names));
  }
}
