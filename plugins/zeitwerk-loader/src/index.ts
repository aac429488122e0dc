import type { CheckGroup } from "@mrd/check";
import { definePlugin, type Hook, packageArg } from "@mrd/core";
import type {} from "@mrd/toolchain";
import manifest from "../package.json";
import { type LoaderConfig, loaderSchema } from "./config.ts";
import type { Loader } from "./loader.ts";
import { asSourceLoader, createProjectLoader } from "./project-loader.ts";

export { type Catalog, expectedCpath, readCatalog } from "./catalog.ts";
export type { LoaderConfig, ProjectRules } from "./config.ts";
export type { Constant } from "./constant.ts";
export { defaultInflector, type Inflector, nullInflector } from "./inflector.ts";
export { Loader } from "./loader.ts";

declare module "@mrd/core" {
  interface ProjectConfig {
    loader?: LoaderConfig;
  }
  interface Library {
    loader: Loader;
  }
  interface Hooks {
    /** The project's constants were dropped, as at the start of a reload. */
    "loader:unload": Hook<"eachSync", { loader: Loader }>;
  }
}

export const loaderPlugin = definePlugin({
  name: "zeitwerk-loader",
  version: manifest.version,
  declares: ["loader:unload"],
  projectKeys: { loader: loaderSchema },
  library: { loader: createProjectLoader },
  flags: {
    run: { reload: { type: "boolean", description: "Reload constants and configs in place when their files change" } },
    check: {
      load: { type: "boolean", description: "Also eager load each package, with only its dependencies present" },
    },
  },
  hooks: {
    "init:loader": (_, { library }) => asSourceLoader(library.loader),
    async "command:before"({ command, flags }, context) {
      if (command !== "run" || !flags.reload) return;
      context.library.loader.enableReloading();
      const { reloadOnChange } = await import("./live-reload.ts");
      let watching = false;
      context.library.loader.onSetup(() => {
        if (!watching) reloadOnChange(context);
        watching = true;
      });
    },
    "check:groups": ({ flags }, context) => [
      { name: "constants", run: async (request) => (await import("./check.ts")).checkConstants(context, request) },
      ...(flags.load
        ? [
            {
              name: "load",
              always: true,
              run: async (request) => (await import("./check-load.ts")).checkLoading(context, request),
            } satisfies CheckGroup,
          ]
        : []),
    ],
    "types:declare": async (request, context) => (await import("./declarations.ts")).declareConstants(context, request),
  },
  commands: {
    "constants list": {
      description: "List each managed file and folder with its constant, loading nothing",
      args: [packageArg("Default: the package around the working directory, else all", { optional: true })],
      examples: ["mrd constants list orders"],
      run: async (context) => (await import("./commands.ts")).listConstants(context),
    },
    "constants at": {
      description: "Print the constant expected at a path; exit 1 if there is none",
      args: [{ name: "path", description: "A file or folder; a file need not exist yet" }],
      examples: ["mrd constants at bounded_contexts/orders/package/orders/export_orders.ts"],
      run: async (context) => (await import("./commands.ts")).constantAt(context),
    },
    "constants load": {
      description: "The process that `check --load` starts for one package",
      hidden: true,
      args: [packageArg("The package"), { name: "report", description: "Where to write the problems" }],
      run: async (context) => (await import("./check-load.ts")).loadOnePackage(context),
    },
  },
});
