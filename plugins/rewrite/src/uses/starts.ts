// The files from which a program may start. In doubt a file is one, so that nothing in use is called unused.

import { basename, dirname, relative } from "node:path";
import {
  type Context,
  globMatcher,
  isDevelopmentFile,
  isTestFile,
  type Package,
  packageJsonIn,
  readIfExists,
  readSource,
} from "mrd/plugin";
import { withoutExtension } from "../reading/paths.ts";
import type { UseIndex } from "./use-index.ts";

/** Frameworks that load files by their place, and those places. */
const ROUTERS =
  /^(?:next|nuxt|astro|gatsby|expo-router|@sveltejs\/kit|@remix-run\/.*|@react-router\/dev|@solidjs\/start|@tanstack\/.*(?:start|router-plugin)|@fastify\/autoload|nitro(?:pack)?)$/;
const ROUTED =
  /(?:^|\/)(?:app|pages|routes|layouts|plugins|server|components|composables|utils)\/|(?:^|\/)(?:middleware|proxy|instrumentation|hooks|root|entry)[.-][^/]*$/;
const TEST_PATH =
  /(?:^|\/)(?:tests?|spec|e2e|cypress|playwright|__tests__|__mocks__|__fixtures__)\/|[._](?:stories|story|cy|e2e|e2e-spec|test|spec|test-d|bench)\.[^./]+$/;
/** Files in which a command or a tool may name a file to run. */
const SETTINGS_FILES = [
  "package.json",
  "Package.ts",
  "MonoRepoConfig.ts",
  "Dockerfile",
  "Procfile",
  "Makefile",
  "nest-cli.json",
  "project.json",
  "serverless.yml",
  "wrangler.toml",
  "wrangler.json",
  "index.html",
];

const BUILD_FOLDER = /^(?:src|dist|build|lib|out|esm|cjs)$/;

/** How settings may name a file. A build moves files, so "dist/main.js" names any "main". But every folder has an "index". */
function keyOf(path: string): string {
  const names = path.replace(/(?:\.d)?\.[cm]?[jt]sx?$/, "").split("/");
  const folder = names.at(-2) ?? ".";
  return names.at(-1) !== "index" ? (names.at(-1) as string) : `${BUILD_FOLDER.test(folder) ? "." : folder}/index`;
}

function keysNamedIn(text: string): string[] {
  return [...text.matchAll(/[\w@$.-]*\/[\w@$./-]+|[\w@$.-]+\.[cm]?[jt]sx?\b/g)].map(([path]) => keyOf(path));
}

/** The end of a glob that says more than "all code": `*.entity` of "dist/**\/*.entity{.ts,.js}", `migrations/*` of "./migrations/*.js". */
function distinctiveEnd(glob: string): string | undefined {
  const end =
    /(?:(?<![^/])[\w.-]+\/)?(?:\*\*\/)?[^/]*$/.exec(glob.replace(/\.?\{[^}]*\}$|\.[cm]?[jt]sx?$/, ""))?.[0] ?? "";
  const name = basename(end);
  if (/\w/.test(name)) return `**/${name}`;
  return /^\w/.test(end) && !BUILD_FOLDER.test(end.split("/")[0] as string) ? `**/${end}` : undefined;
}

export class Starts {
  readonly #index: UseIndex;
  readonly #context: Context;
  readonly #eager: ReadonlySet<string>;
  readonly #matchesWildcard: (path: string) => boolean;
  /** A folder => the files that its settings and tools' configs name */
  readonly #keys = new Map<string, Set<string>>();
  readonly #filesByDir: Map<string, string[]>;

  constructor(index: UseIndex) {
    const { packages, services } = index.context;
    this.#index = index;
    this.#context = index.context;
    const eager = services.constants.index(packages.all()).eagerConstants();
    this.#eager = new Set(eager.flatMap(({ files }) => files.map(({ abspath }) => abspath)));
    const wildcards = [...index.files].flatMap(([file, { wildcards: all = [] }]) =>
      this.isTest(file) || this.#isSettings(file) ? [] : all,
    );
    this.#matchesWildcard = globMatcher(wildcards.flatMap((glob) => distinctiveEnd(glob) ?? []));
    this.#filesByDir = Map.groupBy(index.files.keys(), dirname);
  }

  isTest(file: string): boolean {
    const pkg = this.#context.packages.ownerOf(file);
    const path = relative(pkg?.rootPath ?? this.#context.project.rootPath, file);
    return !this.#index.constants.has(file) && (isTestFile(pkg, file) || TEST_PATH.test(path));
  }

  #isSettings(file: string): boolean {
    const pkg = this.#context.packages.ownerOf(file) ?? (this.#context.project as Pick<Package, "rootPath"> as Package);
    const isAtTop = dirname(file) === pkg.rootPath && !this.#index.constants.has(file);
    return isAtTop && (SETTINGS_FILES.includes(basename(file)) || isDevelopmentFile(pkg, file));
  }

  #keysIn(dir: string): Set<string> {
    return this.#keys.getOrInsertComputed(dir, () => {
      const configs = (this.#filesByDir.get(dir) ?? []).filter((file) => this.#isSettings(file) && !this.isTest(file));
      const files = [...SETTINGS_FILES.map((name) => `${dir}/${name}`), ...configs];
      // That the loader ignores a file is no use of it.
      const ignored = this.#context.project.config.loader?.ignore ?? [];
      const textOf = (file: string): string =>
        file === this.#context.project.file
          ? ignored.reduce((text, path) => text.replace(path, ""), readSource(file))
          : (readIfExists(file) ?? "");
      return new Set(files.flatMap((file) => keysNamedIn(textOf(file))));
    });
  }

  /** Whether a package.json, a task or a tool's config around the file names it, or a framework loads it for its place. */
  isNamedOutsideCode(file: string): boolean {
    const { rootPath } = this.#context.project;
    for (let dir = dirname(file); dir.length >= rootPath.length; dir = dirname(dir)) {
      const { dependencies, devDependencies, exports, name } = packageJsonIn(dir);
      const path = relative(dir, file);
      const isRouted =
        ROUTED.test(path) && Object.keys({ ...dependencies, ...devDependencies }).some((each) => ROUTERS.test(each));
      const isEntry =
        name !== undefined && (/^(?:src\/)?index\.\w+$/.test(path) || JSON.stringify(exports ?? "").includes("*"));
      if (isRouted || isEntry || this.#keysIn(dir).has(keyOf(path))) return true;
    }
    return false;
  }

  /** Whether a file that is no test may run without another file naming it. */
  has(file: string): boolean {
    const { role } = this.#index.files.get(file) ?? {};
    const pkg = this.#context.packages.ownerOf(file);
    if (this.isTest(file)) return false;
    if (role === "script" || (role !== "barrel" && !this.#index.constants.has(file))) return true;
    const isEntrypoint = pkg?.entrypointFile === file && pkg.hasEntrypoint;
    return (
      isEntrypoint ||
      this.#eager.has(file) ||
      this.#matchesWildcard(withoutExtension(file).slice(1)) ||
      this.isNamedOutsideCode(file)
    );
  }
}
