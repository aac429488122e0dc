// Expands entries of `inputs`, through the named inputs of one project, into files and variables.

import type { FileSet } from "./file-sets.ts";
import type { NxInput, NxJson } from "./nx-files.ts";
import type { NxProject } from "./projects.ts";

/** Every file of a project that git does not ignore. */
export const ALL_FILES = "**/*";

export interface Expansion {
  /** Relative to the project. */
  projectFiles: FileSet;
  /** Each with a leading "/". */
  workspaceFiles: FileSet;
  variables: string[];
  /** The globs of `dependentTasksOutputFiles`. */
  outputFiles: string[];
  /** Whether some glob counts files that git ignores. */
  includesIgnored: boolean;
  /** What mrd cannot put into a key, in words. */
  unsupported: string[];
}

/** Fills in the tokens that stand for a project. "{workspaceRoot}" is left to the caller. */
export function fillTokens(text: string, { name, path }: NxProject): string {
  return text.replace(/\{project(Root|Name|\.root|\.name)\}/g, (_, key) => (/name/i.test(key) ? name : path || "."));
}

/** A set that only removes starts from all files. */
function fileSetOf(globs: readonly string[], all: string): FileSet {
  const included = globs.filter((glob) => glob[0] !== "!");
  const excluded = globs.filter((glob) => glob[0] === "!").map((glob) => glob.slice(1));
  return { included: included.length === 0 && excluded.length > 0 ? [all] : included, excluded };
}

export function namedInputsOf(nxJson: NxJson, project: NxProject): Map<string, readonly NxInput[]> {
  const standard = { default: [`{projectRoot}/${ALL_FILES}`] };
  return new Map(Object.entries({ ...standard, ...nxJson.namedInputs, ...project.namedInputs }));
}

export function expandInputs(nxJson: NxJson, project: NxProject, inputs: readonly NxInput[]): Expansion {
  const named = namedInputsOf(nxJson, project);
  const globs = { projectRoot: [] as string[], workspaceRoot: [] as string[] };
  const found = { variables: [] as string[], outputFiles: [] as string[], unsupported: [] as string[] };
  let includesIgnored = false;

  const addFiles = (fileset: string, countsIgnored = false): void => {
    const [, sign, token, rest = ""] = /^(!?)\{(projectRoot|workspaceRoot)\}(?:\/(.*))?$/s.exec(fileset) ?? [];
    if (token === undefined) {
      found.unsupported.push(
        `the input "${fileset}", which is no named input and does not start with {projectRoot} or {workspaceRoot}`,
      );
      return;
    }
    // Within a name, Nx reads "**" as "*".
    const segments = fillTokens(rest, project)
      .split("/")
      .filter((segment) => segment !== "" && segment !== ".")
      .map((segment) => (segment === "**" ? segment : segment.replace(/\*{2,}/g, "*")));
    const glob = segments.join("/").replace(/^(?:\*\*(?:\/\*)?)?$/, countsIgnored ? "**" : ALL_FILES);
    includesIgnored ||= countsIgnored;
    if (token === "projectRoot") globs.projectRoot.push(sign + glob);
    else globs.workspaceRoot.push(`${sign}/${glob}`);
  };
  const addNamed = (name: string, outer: readonly string[]): void => {
    const entries = named.get(name);
    if (!entries) found.unsupported.push(`the named input "${name}", which is not defined`);
    else if (outer.includes(name)) found.unsupported.push(`the named input "${name}", which includes itself`);
    else for (const entry of entries) add(entry, [...outer, name]);
  };
  const add = (input: NxInput, outer: readonly string[]): void => {
    if (typeof input === "string") {
      if (named.has(input)) addNamed(input, outer);
      else addFiles(input);
    } else if (input.dependencies || (input.projects !== undefined && input.projects !== "self")) {
      found.unsupported.push("a named input that refers to another project");
    } else if (input.input !== undefined) addNamed(input.input, outer);
    else if (input.env !== undefined) found.variables.push(input.env);
    else if (input.dependentTasksOutputFiles !== undefined) found.outputFiles.push(input.dependentTasksOutputFiles);
    else if (input.fileset !== undefined || input.json !== undefined) {
      // Nx counts some fields of a `json` file, wherever it lies. mrd counts the whole file.
      addFiles(input.fileset ?? input.json ?? "", input.includeIgnored === true || input.json !== undefined);
    } else if (input.externalDependencies === undefined) found.unsupported.push(`the input ${JSON.stringify(input)}`);
    // The package's share of the lockfile always counts. What another workspace installs is only in the whole file.
    else if (project.lockfile && !input.externalDependencies.every((name) => project.installs.has(name)))
      addFiles(`{workspaceRoot}/${project.lockfile}`);
  };

  for (const input of inputs) add(input, []);
  return {
    projectFiles: fileSetOf(globs.projectRoot, ALL_FILES),
    workspaceFiles: fileSetOf(globs.workspaceRoot, `/${ALL_FILES}`),
    includesIgnored,
    ...found,
  };
}
