// "mrd/register", for `node --import`. It initialises the script's package before the script runs, and has mrd resolve
// and compile the project's files.

// Not by name, since an old Node must come as far as the message that says so.
import nodeModule from "node:module";
import { dirname } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { CreatePortableLoader, EagerChoice, PortableLoader } from "@mrd/zeitwerk-loader/contract";
import { ModuleTracker } from "../node/module-tracker.ts";
import { type Requests, SELF_SPECIFIER, TRACKER_KEY } from "../protocol.ts";
import { type Answer, MrdProcess, setVariables } from "./mrd-process.ts";

/** After this long without a question, mrd's process ends. The next question starts another. */
const IDLE_MS = 10_000;
const STAND_IN = "mrd-stand-in:";

const isOwnFile = (url: string | undefined): url is string =>
  url?.startsWith("file:") === true && !/\/(?:node_modules|\.mrd)\//.test(url);

// A tool in node_modules that runs the project's files, such as Mocha, belongs to the package that it is started in.
const script =
  process.argv[1]?.startsWith("/") && !process.argv[1].includes("/node_modules/") ? process.argv[1] : undefined;
const settings = {
  dir: script === undefined ? process.cwd() : dirname(script),
  entries: script === undefined ? [] : [script],
};
const environment = { ...process.env };

let mrd: MrdProcess | undefined;
const idleTimer = setTimeout(() => {
  mrd?.close();
  mrd = undefined;
}, IDLE_MS).unref();

function ask<Name extends keyof Requests>(name: Name, ...args: Parameters<Requests[Name]>): Answer<Name> {
  idleTimer.refresh();
  if (!mrd) {
    mrd = new MrdProcess(settings.dir, undefined, environment);
    mrd.ask("open", settings);
  }
  return mrd.ask(name, ...args);
}

const tracker = new ModuleTracker();

/** The file that an import of one of the project's files leads to. Null where Node must say, as for an npm package. */
function fileOf(specifier: string, importer: string, resolveWithNode: () => { url: string }): string | null {
  if (/^[a-z]+:|[?]/.test(specifier)) return null;
  if (/^[./]/.test(specifier)) return ask("resolve", specifier, importer);
  const aliased = ask("resolveAlias", specifier, importer);
  if (aliased !== null) return aliased;
  // Node chooses among `exports` and `imports`, since the conditions are its own. mrd only adds a missing extension.
  try {
    const { url } = resolveWithNode();
    return isOwnFile(url) ? fileURLToPath(url) : null;
  } catch (error) {
    const { code, url } = error as { code?: string; url?: string };
    if (!/MODULE_NOT_FOUND|UNSUPPORTED_DIR_IMPORT/.test(code ?? "")) throw error;
    return ask("resolve", url === undefined ? specifier : fileURLToPath(url), importer);
  }
}

const hooks: Parameters<typeof nodeModule.registerHooks>[0] = {
  resolve(specifier, context, nextResolve) {
    const { parentURL } = context;
    // The generated modules import only each other, and their package.json names no type.
    if (parentURL?.includes("/.mrd/linked/") && specifier.startsWith("./"))
      return { url: new URL(specifier, parentURL).href, format: "module", shortCircuit: true };
    if (!isOwnFile(parentURL) || nodeModule.isBuiltin(specifier)) return nextResolve(specifier, context);
    if (specifier === SELF_SPECIFIER) return { url: parentURL, shortCircuit: true };
    const importer = fileURLToPath(parentURL);
    const file = fileOf(specifier, importer, () => nextResolve(specifier, context));
    if (file === null) return nextResolve(specifier, context);
    const url = pathToFileURL(file).href;
    if (tracker.needsStandIn(file)) return { url: STAND_IN + url, shortCircuit: true };
    tracker.noteImport(importer, file);
    return { url, shortCircuit: true, ...(!isOwnFile(url) && { format: "module" }) };
  },
  load(url, context, nextLoad) {
    if (url.startsWith(STAND_IN)) {
      const source = tracker.standInFor(
        fileURLToPath(url.slice(STAND_IN.length)),
        `globalThis[Symbol.for("${TRACKER_KEY}")]`,
      );
      return { format: "module", source, shortCircuit: true };
    }
    if (!isOwnFile(url) || url.endsWith(".node")) return nextLoad(url, context);
    const { code, isCommonJs } = ask("compile", fileURLToPath(url), context.importAttributes?.type ?? null);
    return { format: isCommonJs ? "commonjs" : "module", source: code, shortCircuit: true };
  },
};

const QUESTIONS = ["start", "list", "exportsOf", "hasExports", "hasOnlyTypes", "mayChange"] as const;

async function openLoader(loaderFile: string): Promise<PortableLoader> {
  const { createLoader }: { createLoader: CreatePortableLoader } = await import(pathToFileURL(loaderFile).href);
  const questions = QUESTIONS.map((name) => [name, (...args: unknown[]) => ask("loader", name, ...args)]);
  return createLoader(Object.fromEntries(questions), tracker);
}

async function initialise(): Promise<void> {
  const { loaderFile, firstFiles } = ask("start");
  setVariables(ask("variables"));
  const loader = await openLoader(loaderFile);
  const eagerLoad = (choice: EagerChoice): void => {
    for (const cpath of ask("eager", choice)) loader.load(cpath);
  };
  // What the compiled files and the stand-in for "mrd" call.
  const receiver = {
    started: tracker.started.bind(tracker),
    follow: tracker.follow.bind(tracker),
    defineEarly: loader.defineEarly,
    eagerLoad,
    ended(file: string, cpath: string | null, exports: unknown): void {
      tracker.ended(file);
      if (cpath !== null) loader.adopt(cpath, exports);
    },
  };
  Object.defineProperty(globalThis, Symbol.for(TRACKER_KEY), { value: receiver });
  process.setSourceMapsEnabled(true);
  nodeModule.registerHooks(hooks);
  for (const [file, cpath] of firstFiles) await loader.importFile(file, cpath);
  eagerLoad("marked");
}

await initialise();
