// Generates projects that use constants in many ways, for tests which compare what a program prints under mrd with what
// it prints elsewhere.
//
// Each constant has a `tag`, which is worked out at load time, `ground()`, which may be called at load time, and
// `walk(depth)`, which may not. The first two use only earlier constants and the third uses any, so that every loop
// passes through a function body and the program is legal whichever constant is used first.

import { config, manifest, tsconfig } from "./project.ts";

/** Mulberry32. */
export function randomFrom(seed) {
  let state = seed;
  const next = () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
  return { chance: (odds) => next() < odds, pick: (list) => list[Math.floor(next() * list.length)] };
}

const capitalised = (word) => word[0].toUpperCase() + word.slice(1);

class Generator {
  files = {};
  constants = [];
  /** { cpath, dir, constant }, where `constant` is set for a class or an object that has children. */
  namespaces = [];

  constructor(seed, traits) {
    this.random = randomFrom(seed);
    this.traits = traits;
    this.modules = this.random.chance(0.6);
    this.packages = ["base", "middle", "app"].slice(this.random.pick([0, 0, 1, 2]));
  }

  /** Chooses where the next constant lives, and what kind of file defines it. */
  addConstant(pkg) {
    const { chance, pick } = this.random;
    const stem = `item${this.constants.length}`;
    let parent = pick(this.namespaces.filter((each) => each.pkg === pkg));
    if (chance(0.15)) {
      const name = `group${this.namespaces.length}`;
      parent = { pkg, cpath: `${parent.cpath}.${capitalised(name)}`, dir: `${parent.dir}/${name}` };
      this.namespaces.push(parent);
      if (chance(0.4)) this.files[`${parent.dir}/index.ts`] = `Object.assign(globalThis, { saw_${name}: true });\n`;
    }
    const kind = pick([
      "class",
      "class",
      "class",
      "default",
      "function",
      "object",
      "variable",
      ...(this.modules ? ["module"] : []),
    ]);
    const hasChildren = kind !== "variable" && chance(0.25);
    const cname = capitalised(stem);
    const dir = !hasChildren && chance(0.1) ? `${parent.dir}/grouped` : parent.dir;
    const isNsfile = hasChildren && kind !== "function" && chance(0.5);
    const file = isNsfile ? `${dir}/${stem}/index.ts` : `${dir}/${stem}.ts`;
    const constant = { pkg, stem, cname, cpath: `${parent.cpath}.${cname}`, parent, kind, file };
    constant.isEager = this.traits.eager && chance(0.3);
    constant.isDecorated = this.traits.decorators && kind === "class" && chance(0.6);
    if (chance(0.2))
      this.files[`${parent.dir}/shape${this.constants.length}.ts`] =
        `export interface Shape${this.constants.length} {}\n`;
    this.constants.push(constant);
    if (hasChildren) this.namespaces.push({ pkg, cpath: constant.cpath, dir: `${dir}/${stem}`, constant });
  }

  /** An expression for `target.member` in `user`, in one of the ways to write that. */
  use(user, target, member, imports) {
    const { chance, pick } = this.random;
    const { cpath, cname, parent } = target;
    const [top, ...rest] = cpath.split(".");
    // Some forms pass the constant on as a value. For a module with children, that is a whole namespace.
    const isNamespace = target.kind === "module" && this.namespaces.some((each) => each.constant === target);
    if (isNamespace && !this.traits.wholeNamespaces) return `${cpath}.${member}`;
    const forms = [
      () => cpath,
      () => cpath,
      () => cpath,
      () => `(${parent.cpath} as any)?.${cname}!`,
      () => `${parent.cpath}["${cname}"]`,
      () => `globalThis.${cpath}`,
      () => `${parent.cpath}\n    .${cname}`,
      () => `(() => { const { ${cname}: picked } = ${parent.cpath}; return picked; })()`,
      () => `((${top}: any) => ${top}.own)({ own: ${cpath} })`,
      () => `(typeof ${top} === "object" ? ${cpath} : undefined)!`,
    ];
    if (this.traits.wholeNamespaces && chance(0.25))
      forms.push(
        () => `${parent.cpath}[String("${cname}")]`,
        () => `({ ${top} }).${top}.${rest.join(".")}`,
      );
    // A subclass inherits the children of a class that is a namespace.
    const heir = this.constants.find(
      (each) => each.base && each.base === parent.constant && this.mayUseAtLoad(user, each),
    );
    if (heir && this.traits.wholeNamespaces)
      forms.push(
        () => `${heir.cpath}.${cname}`,
        () => `${heir.cpath}.${cname}`,
      );
    if (imports && target.kind === "class" && this.mayUseAtLoad(user, target)) {
      forms.push(() => {
        const up = "../".repeat(user.file.split("/").length - 1);
        imports.add(`import { ${cname} as Imported${cname} } from "${up}${target.file}";\n`);
        return `Imported${cname}`;
      });
    }
    return `${pick(forms)()}.${member}`;
  }

  mayUseAtLoad(user, target) {
    return !this.constants.includes(user)
      ? this.sees(user, target)
      : this.constants.indexOf(target) < this.constants.indexOf(user);
  }

  sees(user, target) {
    return this.packages.indexOf(target.pkg) <= this.packages.indexOf(user.pkg);
  }

  /** An expression that joins `own` and some uses of `candidates`. */
  joined(user, own, candidates, members, imports) {
    const { pick } = this.random;
    const count = candidates.length === 0 ? 0 : pick([0, 1, 1, 2]);
    const uses = Array.from({ length: count }, () => this.use(user, pick(candidates), pick(members), imports));
    return count === 0 ? own : `[${[own, ...uses].join(", ")}].join().slice(0, 90)`;
  }

  sourceOf(constant) {
    const { chance, pick } = this.random;
    const { cname, stem, kind } = constant;
    const imports = new Set();
    const earlier = this.constants.filter((each) => this.mayUseAtLoad(constant, each));
    const reachable = this.traits.loops ? this.constants.filter((each) => this.sees(constant, each)) : earlier;
    // Which entrypoints had run when this file was loaded.
    const own = this.traits.observesEntrypoints && chance(0.3) ? `"${stem}@" + globalThis.started` : `"${stem}"`;
    const tag = chance(0.4) ? own : this.joined(constant, own, earlier, ["tag", "ground()"], imports);
    const ground = `{ return ${this.joined(constant, `"g${stem}"`, earlier, ["tag", "ground()"], imports)}; }`;
    const walk = `{ return depth === 0 ? "." : ${this.joined(constant, `"w${stem}"`, reachable, ["walk(depth - 1)", "tag"], imports)}; }`;
    const classes = earlier.filter((each) => ["class", "default"].includes(each.kind));
    if (["class", "default"].includes(kind) && chance(0.6)) constant.base = pick(classes);
    const heritage = constant.base ? ` extends ${constant.base.cpath}` : "";
    const body = `{\n  static tag: string = ${tag};\n  static ground(): string ${ground}\n  static walk(depth: number): string ${walk}\n}`;
    const functions = `function ground(): string ${ground}\nfunction walk(depth: number): string ${walk}\n`;
    // Only an eager file loads at the same moment in every tool, so only it records its place in the order.
    const decorator = constant.isDecorated ? `@${constant.isEager ? "inOrder" : "named"} ` : "";
    if (decorator)
      imports.add(`import { inOrder, named } from "${"../".repeat(constant.file.split("/").length - 1)}record.ts";\n`);
    const sources = {
      class: pick([
        `${decorator}export class ${cname}${heritage} ${body}`,
        `${decorator}class Own${heritage} ${body}\nexport { Own as ${cname} };`,
      ]),
      default: pick([
        `export default class${heritage} ${body}`,
        `class ${cname}${heritage} ${body}\nexport default ${cname};`,
      ]),
      function: `export function ${stem}() {}\n${functions}${stem}.tag = ${tag};\n${stem}.ground = ground;\n${stem}.walk = walk;`,
      object: `${functions}export ${pick([`const ${cname} =`, "default"])} { tag: ${tag}, ground, walk };`,
      variable: `${functions}export let ${cname} = { tag: ${tag}, ground, walk };\nexport function replace() { ${cname} = { ...${cname}, tag: "replaced" }; }`,
      module: `export interface Shape {}\nexport ${pick(["const", "let"])} tag: string = ${tag};\n${functions.replace(/^function/gm, "export function")}`,
    };
    return `${[...imports].join("")}${sources[kind]}\n`;
  }

  entrypointOf(pkg) {
    const { chance } = this.random;
    const user = { pkg };
    const visible = this.constants.filter((each) => this.sees(user, each));
    const wait = () => (this.traits.awaits && chance(0.5) ? "await new Promise((done) => setTimeout(done, 2));\n" : "");
    const later = `export function later(): string { return ${this.joined(user, '"later"', visible, ["walk(2)"])}; }\n`;
    return [
      `console.log("${pkg} starts");\n${wait()}`,
      `console.log(${this.joined(user, `"${pkg}"`, visible, ["tag", "ground()", "walk(1)"])});\n${wait()}`,
      `Object.assign(globalThis, { started: "${pkg}" });\n`,
      chance(0.7) ? later : "",
    ].join("");
  }

  /** Has the script print the order in which the eager classes were decorated, and the name that each class had then. */
  addDecorators(lines, imports) {
    const emitDecoratorMetadata = this.random.chance(0.5);
    this.files["tsconfig.json"] = tsconfig({ experimentalDecorators: true, emitDecoratorMetadata, target: "es2022" });
    this.files["record.ts"] = `export const order: string[] = [];
      export const named = (type: any) => { type.seenAs = type.name; };
      export const inOrder = (type: any) => { named(type); order.push(type.name); };`;
    imports.add('import { order } from "../record.ts";\n');
    lines.unshift("order.join()");
    lines.push(
      ...this.constants.filter(({ isDecorated }) => isDecorated).map(({ cpath }) => `(${cpath} as any).seenAs`),
    );
  }

  generate() {
    const { chance, pick } = this.random;
    this.files["MonoRepoConfig.ts"] = config({ loader: { modules: this.modules, collapse: ["**/grouped"] } });
    for (const [index, pkg] of this.packages.entries()) {
      this.namespaces.push({ pkg, cpath: capitalised(pkg), dir: `${pkg}/package/${pkg}` });
      this.namespaces.push({ pkg, cpath: "Shared", dir: `${pkg}/package/shared` });
      for (let count = pick([3, 6, 9]); count > 0; count--) this.addConstant(pkg);
      const eager = this.constants
        .filter((each) => each.pkg === pkg && each.isEager)
        .map(({ file }) => file.slice(pkg.length + 1));
      this.files[`${pkg}/Package.ts`] = manifest({ name: pkg, dependencies: this.packages.slice(0, index), eager });
    }
    for (const constant of this.constants) this.files[constant.file] = this.sourceOf(constant);
    for (const pkg of this.packages)
      if (this.traits.entrypoints && chance(0.5)) this.files[`${pkg}/package/${pkg}.ts`] = this.entrypointOf(pkg);
    const main = { pkg: "app", file: "app/main.ts" };
    const imports = new Set();
    const lines = Array.from({ length: 8 }, () =>
      this.use(main, pick(this.constants), pick(["tag", "walk(3)"]), imports),
    );
    const heirs = this.constants.filter((each) => each.base).slice(0, 2);
    lines.push(...heirs.map(({ cpath, base }) => `String(new ${cpath}() instanceof ${base.cpath})`));
    if (this.traits.decorators) this.addDecorators(lines, imports);
    if (this.traits.wholeNamespaces)
      for (const { cpath } of this.namespaces.filter(
        (each) => !each.constant && this.constants.some(({ parent }) => parent === each),
      ))
        lines.push(`Object.keys(${cpath}).sort().join()`);
    for (const { cname, cpath, file } of this.constants.filter(({ kind }) => kind === "variable")) {
      imports.add(`import { replace as replace${cname} } from "../${file}";\n`);
      lines.push(`[${cpath}.tag, replace${cname}(), ${cpath}.tag].join()`);
    }
    this.files[main.file] = [...imports, ...lines.map((line) => `console.log(${line});\n`)].join("");
    return this.files;
  }
}

/**
 * The files of a project whose script is app/main.ts. Each trait is on unless it is turned off:
 *
 * - loops: function bodies may use any constant.
 * - wholeNamespaces: computed names, shorthand properties and inherited children.
 * - entrypoints, and `awaits` for top-level await in them.
 * - observesEntrypoints: files note at load time which entrypoints have run.
 * - eager: each package marks some of its files.
 * - decorators: classes record their names, and the eager ones their order.
 */
export function generateProgram(seed, traits = {}) {
  const all = { loops: true, wholeNamespaces: true, entrypoints: true, awaits: true, observesEntrypoints: true };
  return new Generator(seed, { ...all, eager: true, decorators: true, ...traits }).generate();
}
