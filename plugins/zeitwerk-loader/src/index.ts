import { existsSync } from "node:fs";
import type { CheckGroup } from "@mrd/check/contract";
import type { Context } from "mrd/plugin";
import { definePlugin, flagValue, LIBRARY_DIR, packageArg, resolveLinks, schema } from "mrd/plugin";
import manifest from "../package.json";
import { eagerSchema, loaderSchema, namespaceSchema } from "./config.ts";
import type { ConstantsService } from "./contract.ts";
import { defaultInflector, nullInflector } from "./naming/inflector.ts";
import { Loader } from "./runtime/loader.ts";
import { asSourceLoader, createProjectLoader } from "./runtime/project-loader.ts";
import { rereadExports, stubConstant } from "./runtime/stubs.ts";
import { shareWithWorkers, wrapWorkers } from "./runtime/workers.ts";

export type * from "./contract.ts";

export { defaultInflector, nullInflector } from "./naming/inflector.ts";
export { Loader } from "./runtime/loader.ts";

function createConstantsService(context: Context): ConstantsService {
  const { readCatalog, expectedCpath, managedFiles, watchedFolders } =
    require("./tooling/catalog.ts") as typeof import("./tooling/catalog.ts");
  return {
    catalog: () => readCatalog(context),
    index(packages, project = context.project) {
      const { indexConstants } = require("./tooling/constant-index.ts") as typeof import("./tooling/constant-index.ts");
      return indexConstants(project, packages);
    },
    portable(packages) {
      const { answersFor } = require("./tooling/portable-answers.ts") as typeof import("./tooling/portable-answers.ts");
      return {
        runtimeFile: `${LIBRARY_DIR}/runtime/portable-loader.js`,
        answers: answersFor(context.project, packages),
      };
    },
    managedFiles: (pkg) => managedFiles(context.project, pkg),
    watchedFolders: (pkg) => watchedFolders(context.project, pkg),
    cpathAt: expectedCpath,
    stub: stubConstant,
    rereadExports,
  };
}

const files = schema.refine<Record<string, string>>(schema.record(schema.string), (texts) => {
  const stray = Object.keys(texts).find((name) => /^\/|(?:^|\/)\.\.(?:\/|$)/.test(name));
  return stray === undefined ? undefined : { message: `names ${stray}, outside the folder`, hint: "Give plain names." };
});
const perPackage = schema.shape({ files, entries: schema.record(schema.texts) }, ["files", "entries"]);
const declarations = schema.shape({ files, watch: schema.texts, perPackage }, ["files"]);

let liveReload: import("./reload/live-reload.ts").LiveReload | undefined;

export default definePlugin({
  name: "zeitwerk-loader",
  version: manifest.version,
  core: manifest.engines.mrd,
  group: "Autoloading and configs",
  declares: ["loader:unload", "types:declare"],
  answers: { "types:declare": { shape: declarations, onMismatch: "warn" } },
  projectKeys: { loader: loaderSchema },
  packageKeys: { eager: eagerSchema, namespace: namespaceSchema },
  library: {
    loader: createProjectLoader,
    Loader: () => Loader,
    defaultInflector: () => defaultInflector,
    nullInflector: () => nullInflector,
  },
  yields: {
    commands: ["reload-wait"],
    packageKeys: ["eager", "namespace"],
    flags: ["restart"],
    library: ["Loader", "defaultInflector", "nullInflector"],
  },
  provides: { constants: { version: "1.3.0", create: createConstantsService } },
  flags: {
    run: {
      reload: {
        type: "boolean",
        description: "Reload constants and configs when their files change, and start again when the file does",
      },
      restart: { type: "boolean", description: "Watch as --reload does, and start a new process after each change" },
    },
    check: {
      load: { type: "boolean", description: "Also eager load each package, with only its dependencies present" },
    },
  },
  hooks: {
    "init:loader": (_, { library, project }) => asSourceLoader(library.loader, project),
    async "command:before"(invocation, context) {
      const { command, flags, args } = invocation;
      const restarts = command === "run" && flagValue(context, invocation, "restart") === true;
      if (command !== "run" || !(flags.reload || restarts) || !existsSync(args.file as string)) return;
      if (!restarts) context.library.loader.enableReloading();
      const { LiveReload } = await import("./reload/live-reload.ts");
      liveReload = new LiveReload(context, resolveLinks(args.file as string), restarts);
    },
    "init:before"({ added }, context) {
      wrapWorkers(context);
      liveReload?.addPackages(added);
    },
    "init:after": ({ pkg }) => shareWithWorkers(pkg),
    "check:groups": ({ flags }, context) => [
      {
        name: "constants",
        run: async (request) => (await import("./tooling/check.ts")).checkConstants(context, request),
      },
      ...(flags.load
        ? [
            {
              name: "load",
              always: true,
              run: async (request) => (await import("./tooling/check-load.ts")).checkLoading(context, request),
            } satisfies CheckGroup,
          ]
        : []),
    ],
    "types:declare": async (request, context) =>
      (await import("./tooling/declarations/declarations.ts")).declareConstants(context, request),
  },
  commands: {
    "constants list": {
      description: "List each managed file and folder with its constant, loading nothing",
      args: [packageArg("The package. Default: the one around the working directory, or else all", { optional: true })],
      examples: ["mrd constants list orders"],
      run: async (context) => (await import("./tooling/commands.ts")).listConstants(context),
    },
    "constants at": {
      description: "Print the constant expected at a path; exit 1 if there is none",
      args: [{ name: "path", description: "A file or folder; a file need not exist yet" }],
      examples: ["mrd constants at bounded_contexts/orders/package/orders/export_orders.ts"],
      run: async (context) => (await import("./tooling/commands.ts")).constantAt(context),
    },
    "reload-wait": {
      description: "What `run --reload` turns into when its script has failed",
      hidden: true,
      standalone: true,
      args: [{ name: "handover", description: "The file that says what to watch" }],
      run: async (context) => (await import("./reload/restarter.ts")).waitForEdit(context),
    },
    "constants load": {
      description: "The process that `check --load` starts for one package",
      hidden: true,
      args: [packageArg("The package"), { name: "report", description: "Where to write the problems" }],
      run: async (context) => (await import("./tooling/check-load.ts")).loadOnePackage(context),
    },
  },
});
