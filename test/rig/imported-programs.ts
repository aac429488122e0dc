// Generates ordinary TypeScript applications, with imports in many forms and no trace of mrd.
//
// Each file has a `tag`, which it works out at load time from earlier files, and `walk(depth)`, which uses any file later
// on. A loop of imports may make a file read another too early. The caller must run the program to see whether it is legal.

import { dirname, relative } from "node:path";
import { randomFrom } from "./programs.ts";
import { tsconfig } from "./project.ts";

/** A folder may import from those before it, so the packages have no cycle. */
export const FOLDERS = ["base", "base/deep", "shop", "shop/parts"];
const KINDS = ["class", "class", "default", "function", "object", "module", "variable"];

const packageOf = (folder) => folder.split("/")[0];

class Generator {
  items = [];

  constructor(seed, { loops }) {
    this.random = randomFrom(seed);
    this.loops = loops;
  }

  /** How `user` names the file of `item`, or the barrel of its folder. */
  specifier(user, item, throughBarrel) {
    const { chance, pick } = this.random;
    const path = throughBarrel ? item.folder : `${item.folder}/${item.stem}`;
    if (chance(0.3)) return `@/${path}`;
    const steps = relative(dirname(user.path), `src/${path}`) || ".";
    return (steps.startsWith(".") ? steps : `./${steps}`) + (throughBarrel ? "" : pick(["", "", ".js"]));
  }

  /** An expression for the value of `item`, with the import that it needs. */
  valueOf(user, item) {
    const { chance, pick } = this.random;
    const { name, kind, folder } = item;
    const local = `${name}_${user.imports.length}`;
    const mayUseBarrel =
      kind !== "module" && (this.loops || user.folder === undefined || packageOf(folder) !== packageOf(user.folder));
    const throughBarrel = mayUseBarrel && chance(0.3);
    const from = JSON.stringify(this.specifier(user, item, throughBarrel));
    const exported = kind === "default" && !throughBarrel ? "default" : name;
    const forms = [
      [`{ ${exported} as ${local} }`, local],
      [`* as ${local}`, `${local}.${exported}`],
      [`{\n  ${exported} as ${local}, // why\n}`, local],
      ...(exported === "default" ? [[local, local]] : []),
      ...(exported === "default" || user.names.has(name)
        ? []
        : [
            [`{ ${name} }`, name],
            [`{ ${name} }`, name],
          ]),
    ];
    const [clause, value] = kind === "module" ? [`* as ${local}`, local] : pick(forms);
    user.names.add(value);
    user.imports.push(`import ${clause} from ${from};${chance(0.1) ? " // a remark" : ""}\n`);
    return value;
  }

  use(user, item, member) {
    const value = this.valueOf(user, item);
    const forms = [value, value, value, `((Base: number, Shop: number) => (Base < Shop ? ${value} : ${value}))(1, 2)`];
    if (!value.includes(".")) forms.push(`({ ${value} }).${value}`);
    return `${this.random.pick(forms)}.${member}`;
  }

  joined(user, own, candidates, member) {
    const { pick } = this.random;
    const uses = Array.from({ length: candidates.length === 0 ? 0 : pick([0, 1, 1, 2]) }, () =>
      this.use(user, pick(candidates), member),
    );
    return uses.length === 0 ? own : `[${[own, ...uses].join(", ")}].join().slice(0, 80)`;
  }

  /** A type that names a class, or a second export of its file. */
  typeFrom(user, classes) {
    const { pick } = this.random;
    const item = pick(classes);
    if (!item) return "";
    const from = JSON.stringify(this.specifier(user, item, false));
    const name = pick([item.name, `${item.name}Props`]);
    user.imports.push(
      pick([`import type { ${name} as Held } from ${from};\n`, `import { type ${name} as Held } from ${from};\n`]),
    );
    return "const held: Held[] = [];\n";
  }

  sourceOf(item) {
    const { chance, pick } = this.random;
    const { name, stem, kind } = item;
    const user = { ...item, imports: [], names: new Set([name]) };
    const visible = this.items.filter((each) => each !== item && packageOf(each.folder) <= packageOf(item.folder));
    const earlier = visible.filter((each) => this.items.indexOf(each) < this.items.indexOf(item));
    const effect = pick(["", "", "", "", "", "", "acts", "observes"]);
    if (effect) user.imports.push('import { log } from "@/base/log";\n');
    const own = effect === "observes" ? `"${stem}@" + log.length` : `"${stem}"`;
    const tag = chance(0.6) ? own : this.joined(user, own, earlier, "tag");
    const walk = `(depth: number): string { return depth === 0 ? "." : ${this.joined(user, `"w${stem}"`, this.loops ? visible : earlier, "walk(depth - 1)")}; }`;
    const base =
      chance(0.5) && /class|default/.test(kind) && pick(earlier.filter((each) => /class|default/.test(each.kind)));
    const body = `${base ? ` extends ${this.valueOf(user, base)}` : ""} {\n  static tag: string = ${tag};\n  static walk${walk}\n}`;
    const sources = {
      class: `export interface ${name}Props { size: number }\nexport class ${name}${body}`,
      default: `export default class${body}`,
      function: `export function ${name}() {}\n${name}.tag = ${tag} as string;\n${name}.walk = function ${walk};`,
      object: `export const ${name}: { tag: string; walk(depth: number): string } = { tag: ${tag}, walk${walk} };`,
      variable: `export let ${name}: { tag: string; walk(depth: number): string } = { tag: ${tag}, walk${walk} };\nexport function reset${name}() { ${name} = { ...${name}, tag: "reset" }; }`,
      module: `export const tag: string = ${tag};\nexport function walk${walk}`,
    };
    const types = chance(0.3)
      ? this.typeFrom(
          user,
          visible.filter((each) => each.kind === "class"),
        )
      : "";
    const text = `${user.imports.join("")}\n${types}${effect === "acts" ? `log.push("${stem}");\n` : ""}${sources[kind]}\n`;
    return chance(0.2) ? text.replaceAll("\n", "\r\n") : text;
  }

  barrelOf(folder) {
    const lines = this.items
      .filter((each) => each.folder === folder && each.kind !== "module")
      .map(({ kind, name, stem }) => {
        const clause = kind === "default" ? `{ default as ${name} }` : this.random.pick(["*", `{ ${name} }`]);
        return `export ${clause} from "./${stem}";\n`;
      });
    return lines.join("") || "export {};\n";
  }

  generate() {
    const { chance, pick } = this.random;
    for (const folder of FOLDERS)
      for (let count = pick([2, 3, 5]); count > 0; count--) {
        const stem = `item${this.items.length}`;
        this.items.push({
          folder,
          stem,
          name: `Item${this.items.length}`,
          kind: pick(KINDS),
          path: `src/${folder}/${stem}.ts`,
        });
      }
    const main = { path: "src/main.ts", imports: ['import { log } from "./base/log";\n'], names: new Set() };
    const lines = Array.from(
      { length: 4 },
      () => `${this.use(main, pick(this.items), pick(["tag", "walk(3)"]))}, log.push("main")`,
    );
    for (const item of this.items.filter(({ kind }) => kind === "variable" && chance(0.5))) {
      main.imports.push(`import { reset${item.name} } from "./${item.folder}/${item.stem}";\n`);
      lines.push(`reset${item.name}(), ${this.use(main, item, "tag")}`);
    }
    const options = { strict: true, noEmit: true, module: "preserve", target: "esnext", types: [], skipLibCheck: true };
    return {
      "package.json": '{ "type": "module" }',
      "tsconfig.json": tsconfig({ ...options, paths: { "@/*": ["./src/*"] }, verbatimModuleSyntax: chance(0.3) }),
      "src/base/log.ts": "export const log: string[] = [];\n",
      ...Object.fromEntries(this.items.map((item) => [item.path, this.sourceOf(item)])),
      ...Object.fromEntries(FOLDERS.map((folder) => [`src/${folder}/index.ts`, this.barrelOf(folder)])),
      "src/main.ts": `${main.imports.join("")}\n${[...lines, "log.join()"].map((line) => `console.log(${line});\n`).join("")}`,
    };
  }
}

/** The files of an application whose script is src/main.ts. With `loops`, functions and barrels lead back to later files. */
export function generateApplication(seed, traits) {
  return new Generator(seed, traits).generate();
}
