// "mrd/vite", for builds, SSR, the dev server and Vitest.

import { resolve } from "node:path";
import { LinkerClient } from "./linker-client.ts";
import { MrdProcess, setVariables } from "./mrd-process.ts";
import { checkOptions, type Options } from "./options.ts";
import { entriesOf, type Input, type PluginContext, transformHooks, watchProject } from "./rollup-hooks.ts";

interface Config {
  root: string;
  command: "build" | "serve";
  build: { ssr?: unknown; sourcemap?: unknown };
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

export default function mrd(given?: Options): object[] {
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
    config({ root = "." }: Partial<Config>, { command }: Pick<Config, "command">) {
      if (command === "build") started ??= new MrdProcess(resolve(root), options.env);
      return { optimizeDeps: { exclude: ["mrd"] } };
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
      builds.set(this.environment, client);
      watchProject(this, client);
    },
    shouldTransformCachedModule: ({ id }: { id: string }) => !NO_SOURCE.test(id) || null,
    transform: before,
    buildEnd(this: Context) {
      builds.get(this.environment)?.close();
      dev.close();
    },
  };
  return [main, { name: "mrd:scripts", enforce: "post", transform: after }];
}

export { mrd as "module.exports" };
