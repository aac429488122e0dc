import { basename } from "node:path";
import { displayPath, MrdError } from "mrd/plugin";

/** An error in a file's code gives exit code 1, like any error that the user's code throws. */
const THROWN = 1;

export function invalidName(abspath: string, stem: string, cname: unknown): MrdError {
  return new MrdError("MRD_INVALID_CONSTANT_NAME", `${Bun.inspect(cname)} cannot be the name of a constant`, {
    file: abspath,
    hint: `Either ignore it (loader.ignore), rename it, or inflect it: loader: { inflect: { ${JSON.stringify(stem)}: "SomeName" } }`,
  });
}

export function hidesBuiltin(abspath: string, stem: string, cname: string): MrdError {
  return new MrdError("MRD_BUILTIN_CONSTANT", `${cname} would hide or extend the built-in global of that name`, {
    file: abspath,
    hint: `Move it into a namespace folder, rename it, or inflect it: loader: { inflect: { ${JSON.stringify(stem)}: "App${cname}" } }`,
  });
}

export function definedTwice(cpath: string, first: string, second: string): MrdError {
  const summary = `The namespace ${cpath} is defined both here and in ${displayPath(first)}`;
  return new MrdError("MRD_NAMESPACE_CONFLICT", summary, { file: second, hint: "Keep one of the two files." });
}

export function shadowed(cpath: string, file: string, by: string): MrdError {
  return new MrdError("MRD_SHADOWED_FILE", `This file is never autoloaded: ${cpath} is already defined by ${by}`, {
    file,
    hint: "Rename it, move it into another namespace, or remove it.",
  });
}

export function notDefined(file: string, cpath: string, cname: string, exported: readonly string[]): MrdError {
  const found = exported.length === 0 ? "nothing" : exported.join(", ");
  const stem = JSON.stringify(basename(file).replace(/\.[^.]+$/, ""));
  const inflect = exported.length === 1 ? ` To keep its name: loader: { inflect: { ${stem}: "${exported[0]}" } }.` : "";
  return new MrdError("MRD_CONSTANT_NOT_DEFINED", `Expected this file to define ${cpath}, but it exports ${found}`, {
    file,
    hint: `Export ${cname} or a default.${inflect} To have its exports as the namespace ${cpath}, set loader: { modules: true } in MonoRepoConfig.ts, which \`mrd adopt\` writes for a workspace.`,
    exitCode: THROWN,
  });
}

export function misspelt(file: string, cpath: string, cname: string, exported: string): MrdError {
  const summary = `This file exports only ${exported}, so that is ${cpath}.${exported}, and ${cpath} is a namespace`;
  const hint = `If it was meant to be ${cpath}, rename the export to ${cname}, or rename the file.`;
  return new MrdError("MRD_MISSPELT_CONSTANT", summary, { file, hint });
}

export function notANamespace(cpath: string, abspath: string, value: unknown): MrdError {
  const what = Object(value) === value ? "frozen or sealed" : value === null ? "null" : `of type ${typeof value}`;
  return new MrdError(
    "MRD_INVALID_NAMESPACE",
    `${cpath} has a folder of children, but is ${what} and cannot hold them`,
    {
      file: abspath,
      hint: "Make it a class or an ordinary object, or rename the file or the folder.",
      exitCode: THROWN,
    },
  );
}

export function topLevelAwait(file: string, cpath: string): MrdError {
  return new MrdError(
    "MRD_TOP_LEVEL_AWAIT",
    `${cpath} cannot be autoloaded: this file, or one it imports, uses top-level await`,
    {
      file,
      hint: "Autoloading is synchronous. Move the await into the package's entrypoint, or into a function.",
      exitCode: THROWN,
    },
  );
}

/** Each link needs the next one, and the last needs the first. `imports` are the files through which it does. */
export function loadCycle(links: readonly { cpath: string; file: string; imports: readonly string[] }[]): MrdError {
  const files = links.map(({ cpath, file }) => `${cpath} is defined in ${displayPath(file)}`);
  const steps = links.flatMap(({ cpath, imports }) => [cpath, ...imports.map(displayPath)]);
  return new MrdError(
    "MRD_CONSTANT_CYCLE",
    `Constants need each other while they load: ${[...steps, steps[0]].join(" -> ")}`,
    {
      file: links.at(-1)?.file,
      hint: [...files, "Move one of these uses into a method or a getter, which runs after loading."].join("\n"),
      exitCode: THROWN,
    },
  );
}

/** As in `class Hotel extends Hotel.Base`, where the name is the file's own variable and not the constant. */
export function usedBeforeDefined(file: string, cpath: string, cause: ReferenceError): MrdError {
  return new MrdError("MRD_CONSTANT_CYCLE", `${cpath} is used in its own file before it is defined`, {
    file,
    hint: `Write globalThis.${cpath} there, to reach its children.`,
    cause,
    exitCode: THROWN,
  });
}

export function misuse(summary: string, hint: string, file?: string): MrdError {
  return new MrdError("MRD_LOADER_MISUSE", summary, { hint, file });
}

export function raise(error: MrdError): never {
  throw error;
}
