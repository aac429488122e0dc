// Bun tells nobody when a class is defined or a module ends, and the loader must know both: a namespace's class needs
// its children in its static fields, and a file that an `import` reaches bypasses the getter. So such files get a call
// to the loader added to their source. No line moves, and a plain file that the getter loads is left untouched.

import { addRewriter, readSource } from "mrd/plugin";
import type { Entry, Tree } from "../contract.ts";
import { type Definition, definitionOf } from "../naming/definition.ts";
import { scanExports } from "../naming/exports.ts";
import type { Autoload } from "./autoload.ts";
import { loadingStack } from "./autoload.ts";
import { adoptImported } from "./chains.ts";
import { withClassHook } from "./class-hook.ts";
import { journalOf } from "./journal.ts";
import type { Exports } from "./live-exports.ts";
import { constantsAt } from "./navigate.ts";

interface Subject {
  constant: Autoload;
  file: Entry;
  /** The namespaces above it, outermost first. */
  parents: Autoload[];
}

/** An instrumented file => the constant that it defines */
const subjects = new Map<string, Subject>();

/** Unique, because a project may use another copy of this plugin beside the bundled one. */
let receiverKey = "mrd.loader";

/** What the added calls reach. */
const receiver = {
  /** The file's first statement is about to run. */
  started(abspath: string, exports: Exports): void {
    subjects.get(abspath)?.constant.watchExports(exports);
  },
  /** The namespace's class exists, and its static fields are about to run. */
  classDefined(abspath: string, value: object): void {
    subjects.get(abspath)?.constant.defineEarly(value);
  },
  ended(abspath: string, exports: unknown): void {
    const subject = subjects.get(abspath);
    subjects.delete(abspath);
    if (subject) adoptImported(subject.parents, subject.constant, subject.file, exports);
  },
};

function callTo(method: keyof typeof receiver, abspath: string, argument: string): string {
  return `globalThis[Symbol.for("${receiverKey}")].${method}(${JSON.stringify(abspath)}, ${argument});`;
}

const importOfSelf = (abspath: string): string => `import * as __mrdExports from ${JSON.stringify(abspath)};`;

/** On the last line if it can be, so that a coverage report names no line that the file lacks. */
function withEnding(source: string, ending: string): string {
  const code = source.trimEnd();
  const mayEndInComment = code.includes("//", code.lastIndexOf("\n"));
  return `${code}${mayEndInComment ? "\n" : ""};${ending}`;
}

function withNamespaceHook(source: string, { constant, file }: Subject, definition: Definition): string {
  if (constant.children.size === 0 || definition.kind !== "export") return source;
  const hooked = withClassHook(source, file.abspath, definition.name, callTo("classDefined", file.abspath, "this"));
  if (hooked === undefined) constant.startLending();
  else constant.stopLending();
  return hooked ?? source;
}

/** For a file that the loader itself is loading. */
function instrumentLoaded(subject: Subject, mayAwait: boolean): string | undefined {
  const { constant, file } = subject;
  const { abspath } = file;
  const original = readSource(abspath);
  const awaits = mayAwait && /\bawait\b/.test(original) && !original.startsWith("#!");
  if (!awaits && (constant.children.size === 0 || !/\bclass\b/.test(original))) return undefined;
  const { names, isCommonJs } = scanExports(abspath);
  let source = withNamespaceHook(original, subject, definitionOf(file, constant.cname, names));
  // Once a module has paused at an await, its exports can no longer be asked for.
  if (awaits && !isCommonJs && names.length > 0) {
    source = `${importOfSelf(abspath)} ${callTo("started", abspath, "__mrdExports")} ${source}`;
  }
  return source === original ? undefined : source;
}

/** For a file that an `import` or `require` has reached before its constant was used. */
function instrumentImported(subject: Subject): string | undefined {
  const { constant, file } = subject;
  const { abspath } = file;
  const { names, isCommonJs } = scanExports(abspath);
  const definition = definitionOf(file, constant.cname, names);
  if (names.length === 0 || (definition.kind !== "export" && definition.kind !== "module")) return undefined;
  const ending = isCommonJs
    ? callTo("ended", abspath, "module.exports")
    : `${importOfSelf(abspath)} ${callTo("ended", abspath, "__mrdExports")}`;
  return withEnding(withNamespaceHook(readSource(abspath), subject, definition), ending);
}

function pendingAt(trees: Iterable<Tree>, abspath: string): Subject | undefined {
  for (const tree of trees) {
    const parents = journalOf(tree).evaluated.has(abspath) ? undefined : constantsAt(tree, abspath);
    const constant = parents?.pop();
    const file = constant?.state === "pending" ? constant.definer() : undefined;
    if (parents && constant && file?.abspath === abspath) return { constant, file, parents };
  }
  return undefined;
}

let isInstalled = false;

export function instrumentManagedFiles(trees: () => Iterable<Tree>): void {
  if (isInstalled) return;
  isInstalled = true;
  while (Symbol.for(receiverKey) in globalThis) receiverKey += "+";
  Object.defineProperty(globalThis, Symbol.for(receiverKey), { value: receiver });
  addRewriter((abspath) => {
    const frame = loadingStack.frameOf(abspath);
    if (frame && !frame.mayAwait && frame.constant.children.size === 0) return undefined;
    try {
      const subject = frame ? { constant: frame.constant, file: frame.file, parents: [] } : pendingAt(trees(), abspath);
      const source = subject && (frame ? instrumentLoaded(subject, frame.mayAwait) : instrumentImported(subject));
      if (subject && source !== undefined) subjects.set(abspath, subject);
      return source;
    } catch {
      // A syntax error is Bun's to report, and a fault in the names shows when the constant is used.
      return undefined;
    }
  });
}
