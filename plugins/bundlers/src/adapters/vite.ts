// "mrd/vite", for builds, SSR, the dev server and Vitest.

import { resolve } from "node:path";
import { fingerprintOf, LinkerClient } from "./linker-client.ts";
import { MrdProcess, setVariables } from "./mrd-process.ts";
import { checkOptions, type Options } from "./options.ts";
import {
  type Bundle,
  checkBundle,
  entriesOf,
  type Input,
  isForeign,
  moduleAt,
  type PluginContext,
  transformHooks,
  watchProject,
} from "./rollup-hooks.ts";
import { scanOptions } from "./vite-scan.ts";

interface Config {
  root: string;
  command: "build" | "serve";
  build: { ssr?: unknown; sourcemap?: unknown };
  worker?: { plugins?: unknown };
  test?: { browser?: { enabled?: boolean } };
}

type Context = PluginContext & { environment?: { config: Config & { consumer: string } } };

interface DevServer {
  watcher: {
    add(paths: string[]): void;
    on(event: "all", listener: (event: string, path: string) => void): void;
    emit(event: "change", path: string): void;
  };
  config: { logger: { error(message: string): void } };
}

type KeyGenerator = (module: { id: string; sourceCode: string }) => string | false | undefined;

/** Vitest 4 has only the second. */
interface VitestContext {
  defineCacheKeyGenerator?(generator: KeyGenerator): void;
  experimental_defineCacheKeyGenerator?(generator: KeyGenerator): void;
}

/** What Vitest's disk cache must know of a module besides its text. False keeps the module out of that cache. */
function cacheKeyOf(client: LinkerClient, id: string, text: string): string | false | undefined {
  const { file, isSource, isDerived } = moduleAt(id);
  if (isForeign(id)) return undefined;
  if (isSource && !isDerived) return fingerprintOf(client.transform(file, text));
  // What is linked is another plugin's result, which is not known yet.
  return isDerived && !isSource && !client.mayNameConstant(text) ? undefined : false;
}

/** Vite builds a web worker apart, with only the plugins under `worker`. */
function hasMrdForWorkers({ worker }: Partial<Config>): boolean {
  const plugins = typeof worker?.plugins === "function" ? worker.plugins() : worker?.plugins;
  return [plugins].flat(Number.POSITIVE_INFINITY as 1).some((plugin) => plugin?.name === "mrd");
}

const DEFINITION_FILES = /\/(?:MonoRepoConfig\.ts|Package\.ts|package\.json|pnpm-workspace\.yaml)$/;
const NO_SOURCE = /\/(?:\.mrd|node_modules)\//;

/** The dev server's clients: one for the browser and one for the server, each opened when it is first needed. */
class DevClients {
  readonly #clients = new Map<boolean, LinkerClient>();
  readonly #open: (isForBrowser: boolean) => LinkerClient;

  constructor(open: (isForBrowser: boolean) => LinkerClient) {
    this.#open = open;
  }

  get(isForBrowser: boolean): LinkerClient {
    const client = this.#clients.get(isForBrowser) ?? this.#open(isForBrowser);
    this.#clients.set(isForBrowser, client);
    return client;
  }

  /** Gives the files that must be transformed again because of a change to `path`. */
  noteChange(path: string): string[] {
    const clients = [...this.#clients.values()];
    if (!DEFINITION_FILES.test(path)) return clients.flatMap((client) => client.refresh());
    // mrd evaluates those files once in a process.
    this.close();
    return clients.flatMap((client) => [...client.files]);
  }

  close(): void {
    for (const client of this.#clients.values()) client.close();
    this.#clients.clear();
  }
}

function pluginsFor(given: Options | undefined, isForWorker: boolean): object[] {
  const isUnderTest = Boolean(process.env.VITEST);
  const options = { ...checkOptions(given), env: given?.env ?? (isUnderTest ? "test" : undefined) };
  let config: Config;
  /** For the first build. It starts up while Vite does. */
  let started: MrdProcess | undefined;
  /** Vite may build several environments at once. */
  const builds = new Map<unknown, LinkerClient>();
  const dev = new DevClients(
    (isForBrowser) =>
      new LinkerClient(options, { dir: config.root, entries: [], isForBrowser, isUnderTest, isDevServer: true }),
  );

  const clientOf = (context: Context, isForServer: boolean | undefined): LinkerClient => {
    if (config.command === "build") return builds.get(context.environment) as LinkerClient;
    // Vitest's jsdom and happy-dom are compiled as for a browser, and run on Node.
    return dev.get(!isForServer && (!isUnderTest || config.test?.browser?.enabled === true));
  };
  const wantsMap = ({ environment }: Context): boolean =>
    config.command === "serve" || Boolean((environment?.config ?? config).build.sourcemap);
  const [before, after] = transformHooks(clientOf, wantsMap);

  const main = {
    name: "mrd",
    enforce: "pre",
    config(
      this: { meta?: { rolldownVersion?: string } } | undefined,
      user: Partial<Config>,
      { command }: Pick<Config, "command">,
    ) {
      if (command === "build" && !isForWorker) started ??= new MrdProcess(resolve(user.root ?? "."), options.env);
      const scan = scanOptions(() => dev.get(!isUnderTest), this?.meta?.rolldownVersion !== undefined);
      const forWorkers = !isForWorker &&
        !hasMrdForWorkers(user) && { worker: { plugins: () => pluginsFor(given, true) } };
      return { optimizeDeps: { exclude: ["mrd"], ...scan }, ...forWorkers };
    },
    configureVitest(vitest: VitestContext) {
      const define = vitest.defineCacheKeyGenerator ?? vitest.experimental_defineCacheKeyGenerator;
      define?.(({ id, sourceCode }) => cacheKeyOf(dev.get(false), id, sourceCode));
    },
    configResolved(resolved: Config) {
      config = resolved;
    },
    configureServer(server: DevServer) {
      const first = (): LinkerClient => dev.get(!isUnderTest);
      const watch = (): void => server.watcher.add([...first().summary.sourceDirs, ...first().summary.definitionFiles]);
      watch();
      // Tests and SSR run the project's code in this process, or in its children.
      setVariables(first().variables());
      server.watcher.on("all", (event, path) => {
        if (NO_SOURCE.test(path) || event === "addDir") return;
        try {
          // To Vite, a file whose constants have moved is a file that has changed.
          for (const file of new Set(dev.noteChange(path))) if (file !== path) server.watcher.emit("change", file);
          if (DEFINITION_FILES.test(path)) watch();
        } catch (error) {
          server.config.logger.error((error as Error).message);
        }
      });
    },
    buildStart(this: Context, { input }: { input?: Input }) {
      if (config.command !== "build") return;
      const isForBrowser = this.environment ? this.environment.config.consumer === "client" : !config.build.ssr;
      const client = new LinkerClient(
        options,
        { dir: config.root, entries: entriesOf(input, config.root), isForBrowser },
        started,
      );
      started = undefined;
      builds.get(this.environment)?.close();
      builds.set(this.environment, client);
      watchProject(this, client);
    },
    shouldTransformCachedModule: ({ id }: { id: string }) => !NO_SOURCE.test(id) || null,
    transform: before,
    generateBundle(this: Context, _: unknown, bundle: Bundle) {
      checkBundle(this, clientOf(this, undefined), bundle);
    },
    buildEnd: () => dev.close(),
    closeBundle(this: Context) {
      builds.get(this.environment)?.close();
    },
  };
  return [main, { name: "mrd:scripts", enforce: "post", transform: after }];
}

export default function mrd(given?: Options): object[] {
  return pluginsFor(given, false);
}

export { mrd as "module.exports" };
