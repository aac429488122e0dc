// What stands in for the "mrd" module in a program that runs without mrd.

import type { NameReference } from "mrd/plugin";
import { GENERATED_HEADER, MrdError, throwAll } from "mrd/plugin";
import type { ProgramFacts } from "../runtime/library-runtime.ts";
import type { GeneratedModules } from "./generated-modules.ts";
import type { Program } from "./program.ts";

/** The exports that work, and the members that work of the others. */
const PORTABLE = [
  "configs",
  "definePackage",
  "definePlugin",
  "defineProject",
  "initPackage",
  "loader.onUnload",
  "project.env",
];
const TYPES: Readonly<Record<string, string>> = {
  configs: "Configs",
  project: "{ env: string }",
  loader:
    "{ onUnload(cpath: string, callback: (value: any, file: string) => unknown): void; onUnload(callback: (cpath: string, value: unknown, file: string) => unknown): void }",
};
const NOT_PORTABLE = [
  "defaultInflector",
  "library",
  "Loader",
  "MrdError",
  "nullInflector",
  "packages",
  "schema",
  "tasks",
];

export function isPortable([name, member]: readonly string[]): boolean {
  return name === undefined || PORTABLE.includes(name) || PORTABLE.includes(`${name}.${member}`);
}

export class Library {
  readonly #program: Program;
  readonly #generated: GeneratedModules;
  #configsModule: { file: string; faults: MrdError[] } | undefined;

  constructor(program: Program, generated: GeneratedModules) {
    this.#program = program;
    this.#generated = generated;
  }

  get #configs(): { file: string; faults: MrdError[] } {
    if (!this.#configsModule) {
      const { runtimeFile, expression, faults } = this.#program.context.services.configs.portable();
      const runtime = this.#generated.specifierOf(this.#generated.copy(runtimeFile));
      const text = `import { createConfigs } from ${runtime};\nexport const configs = ${expression};\n`;
      this.#configsModule = { file: this.#generated.write("configs", text), faults };
    }
    return this.#configsModule;
  }

  /** The path of the module. Only a file that may read `configs` gets them, and so brings them into a bundle. */
  module(withConfigs: boolean): string {
    const { context, roots, order } = this.#program;
    const generated = this.#generated;
    const { env } = context.project;
    const facts: ProgramFacts = {
      package: roots.length === 1 ? (roots[0]?.name ?? null) : null,
      env,
      order: order.map(({ name }) => name),
    };
    const lines = [
      `import { asItIs, eagerLoad, initialiser, partial } from ${generated.specifierOf(generated.runtime("library-runtime"))};`,
      "export { asItIs as definePackage, asItIs as definePlugin, asItIs as defineProject };",
      `export const initPackage = /* @__PURE__ */ initialiser(${JSON.stringify(facts)});`,
      // Nothing is ever unloaded, so no callback is ever due.
      'export const loader = /* @__PURE__ */ partial("loader", { eagerLoad, onUnload() {} });',
      `export const project = /* @__PURE__ */ partial("project", ${JSON.stringify({ env })});`,
      ...NOT_PORTABLE.map((name) => `export const ${name} = /* @__PURE__ */ partial("${name}");`),
      withConfigs
        ? `export { configs } from ${generated.specifierOf(this.#configs.file)};`
        : 'export const configs = /* @__PURE__ */ partial("configs");',
    ];
    return generated.write("mrd", `${lines.join("\n")}\n`);
  }

  /** The same module with all that it imports, as the text of one file of the kind that `file` names. */
  async standalone(file: string): Promise<string> {
    this.requireConfigs();
    const define = { "process.env.NODE_ENV": "process.env.NODE_ENV" };
    const { outputs } = await Bun.build({
      entrypoints: [this.module(true)],
      format: "cjs",
      target: "browser",
      define,
      minify: { whitespace: true },
    });
    const head = `${GENERATED_HEADER}// What this project takes from "mrd". Written by mrd eject --out.\n`;
    const code = await outputs[0]?.text();
    if (file.endsWith(".cjs")) return head + code;
    const isTyped = file.endsWith("ts");
    const exportOf = (name: string): string =>
      `export const ${name}${isTyped ? `: ${TYPES[name] ?? "any"}` : ""} = standIn.exports.${name};`;
    const lines = [
      `const standIn = { exports: {} };\n((module) => {\n${code}})(standIn);`,
      ...(isTyped
        ? [`export type Configs = ${this.#program.context.services.configs.portable().type?.() ?? "any"};`]
        : []),
      ...PORTABLE.map((each) => exportOf(each.replace(/\..*/, ""))),
    ];
    return `${head}${lines.join("\n")}\n`;
  }

  /** A module that resolves the configs which the packages ask for at the start. Undefined if they ask for none. */
  configsCheck(): string | undefined {
    const { context, order, settings } = this.#program;
    const names = settings.isForBrowser ? [] : context.services.configs.neededBy(order);
    if (names.length === 0) return undefined;
    const head = `import { configs } from ${this.#generated.specifierOf(this.#configs.file)};`;
    // A minifier would drop a read whose value is unused.
    return this.#generated.write(
      "needed-configs",
      `${head}\nfor (const name of ${JSON.stringify(names)}) if (Reflect.get(configs, name) === undefined) throw new Error(name);\n`,
    );
  }

  /** Throws unless `configs` can be part of this build. */
  requireConfigs(): void {
    if (this.#program.settings.isForBrowser) {
      const hint =
        "Configs hold secrets, and read the server's variables. Pass the value from the server, or build for Node.";
      throw new MrdError("MRD_NOT_PORTABLE", "`configs` cannot be used in a build for the browser", { hint });
    }
    throwAll(this.#configs.faults);
  }

  /** Throws unless this use of an export works without mrd. */
  requirePortable({ names }: NameReference): void {
    const [name] = names;
    if (name === undefined || name === "configs") this.requireConfigs();
    if (isPortable(names)) return;
    const hint = `Run the program with \`mrd run\` or \`mrd compile\`. Elsewhere "mrd" gives: ${PORTABLE.join(", ")}.`;
    throw new MrdError("MRD_NOT_PORTABLE", `${names.slice(0, 2).join(".")} works only under mrd itself`, { hint });
  }
}
