// Every setting and variable of the tools that mrd stands in for, and what mrd does about it. The warnings come from this
// table, and so does docs/other-settings.md: run `bun scripts/settings-page.ts` after an edit.

import { normalName } from "./names.ts";

export type Handling =
  /** mrd does what the tool does. */
  | "honoured"
  /** mrd starts the script through its package manager. */
  | "delegated"
  /** It changes nothing about a run. */
  | "harmless"
  /** Not honoured, and named in a warning. No stored result can be wrong for it. */
  | "named"
  /** Not honoured, and named in a warning. What it concerns runs uncached. */
  | "uncached";

/** The names are separated by white space. One that ends in "*" stands for all that start so. */
type Row = readonly [handling: Handling, names: string, note: string];

export interface SettingList {
  title: string;
  /** What becomes of a name that no row has. */
  others: readonly [handling: Handling, note: string];
  rows: readonly Row[];
}

const OF_INSTALLS = "They concern installing, publishing or the tool's own output";
const BY_MANAGER = ["delegated", "The manager knows what they mean"] as const;

export const SETTINGS = {
  npm: {
    title: "npm: `.npmrc` and `npm_config_*`",
    others: ["honoured", "A key of the project's `.npmrc` becomes an `npm_config_*` variable, and counts for the key"],
    rows: [
      ["honoured", "script-shell node-options ignore-scripts", "They count for the key"],
      ["named", "include-workspace-root", "Give the root's script an entry `//#name`"],
      [
        "harmless",
        `access all allow-git allow-same-version also always-auth audit* auth-type before bin-links browser bypass-2fa ca
        cache* cafile call cert cidr color commit-hooks cpu depth description dev diff* dry-run editor email engine-strict
        expect-result* expires fetch-* force foreground-scripts format-package-lock fund git git-tag-version global*
        heading https-proxy if-present include include-attestations include-staged init* install-links install-strategy
        json key legacy-* libc link local-address location lockfile-version loglevel logs-* long maxsockets message
        min-release-age name node-gyp noproxy offline omit* only optional orgs* os otp pack-destination package*
        parseable prefer-dedupe prefer-offline prefer-online prefix preid production progress provenance* proxy read-only
        rebuild-bundle registry replace-registry-host save* sbom-* scope* search* shell shrinkwrap sign-git-*
        strict-peer-deps strict-ssl tag* timing token-description umask unicode update-notifier usage user-agent
        userconfig version* viewer which workspace workspaces workspaces-update yes`,
        OF_INSTALLS,
      ],
    ],
  },
  pnpm: {
    title: "pnpm: `pnpm-workspace.yaml` and `pnpm_config_*`, and before pnpm 11 also npm's",
    others: BY_MANAGER,
    rows: [
      ["honoured", "scriptShell nodeOptions enablePrePostScripts", "They count for the key"],
      ["honoured", "packages catalog catalogs linkWorkspacePackages", "They say which packages depend on which"],
      ["honoured", "sharedWorkspaceLockfile gitBranchLockfile", "Those lockfiles count for the key"],
      ["honoured", "injectWorkspacePackages", "A package that uses an injected copy is cached only if pnpm syncs it"],
      ["honoured", "nodeLinker", "With Plug'n'Play, pnpm starts the script"],
      ["delegated", "syncInjectedDepsAfterScripts", "Only the scripts that it lists, and those are not cached"],
      [
        "delegated",
        "shellEmulator useNodeVersion executionEnv modulesDir nodeExperimentalPackageMap enableGlobalVirtualStore",
        "They change the shell, or where Node and the packages are found",
      ],
      ["named", "verifyDepsBeforeRun", "mrd never installs"],
      ["named", "includeWorkspaceRoot", "Give the root's script an entry `//#name`"],
      ["named", "requiredScripts workspaceConcurrency", "Use `concurrency` for the second"],
      [
        "harmless",
        `allowBuilds allowNonAppliedPatches allowUnusedPatches allowedDeprecatedVersions audit* autoInstallPeers
        blockExoticSubdeps catalogMode catalogPrune childConcurrency ci cleanupUnusedCatalogs configDependencies
        dangerouslyAllowAllBuilds dedupe* deployAllFiles disallowWorkspaceCycles dlxCacheMaxAge enableModulesDir
        extendNodePath failIfNoMatch forceLegacyDeploy frozen* gitChecks gitShallowHosts hoist* httpProxy
        ignoreCompatibilityDb ignoreDepScripts ignorePatchFailures ignorePnpmfile ignoreScripts ignoreWorkspace* ignored*
        lockfile* managePackageManagerVersions mergeGitBranchLockfiles* minimumReleaseAge* modulesCacheMaxAge
        namedRegistries networkConcurrency neverBuiltDependencies noProxy nodeDownloadMirrors nodePackageMapType
        nodeVersion npmPath npmrcAuthFile onlyBuiltDependencies* optimisticRepeatInstall overrides patchedDependencies
        patchesDir peerDependencyRules peersSuffixMaxLength pmOnFail pnpmfile prefer* publicHoistPattern publishBranch
        recursiveInstall registries registrySupportsTimeField reporter resolutionMode resolvePeersFromWorkspaceRoot
        runtimeOnFail shamefullyHoist sideEffectsCache* stateDir storeDir strict* supportedArchitectures symlink trust*
        unsafePerm update* useBetaCli useRunningStoreServer useStderr verifyStoreIntegrity virtualStore*`,
        `${OF_INSTALLS}. So do those that are harmless under npm`,
      ],
    ],
  },
  yarn: {
    title: "Yarn 2 and later: `.yarnrc.yml` and `YARN_*`",
    others: BY_MANAGER,
    rows: [
      ["honoured", "catalog catalogs enableTransparentWorkspaces", "They say which packages depend on which"],
      ["honoured", "injectEnvironmentFiles", "Their variables, and those of `.env.yarn`, count for the key"],
      ["honoured", "nodeLinker", "With Plug'n'Play, Yarn starts the script"],
      ["delegated", "plugins nodeExperimentalPackageMap", "Yarn's own plugins are harmless"],
      [
        "harmless",
        `approvedGitRepositories cache* changeset* checksumBehavior cloneConcurrency compressionLevel constraintsPath
        default* deferredVersionFolder enable* globalFolder http* ignorePath immutablePatterns init* installStatePath
        lastUpdateCheck lockfileFilename logFilters minizip network* nm* nodePackageMapType npm* packageExtensions
        patchFolder pnp* prefer* progressBarStyle rcFilename supportedArchitectures taskPool* telemetry* tsEnableAutoTypes
        unsafeHttpWhitelist virtualFolder winLinkType yarnPath`,
        OF_INSTALLS,
      ],
    ],
  },
  "yarn-classic": {
    title: "Yarn 1: `.yarnrc`, and npm's",
    others: BY_MANAGER,
    rows: [
      ["honoured", "script-shell", "It counts for the key"],
      [
        "harmless",
        `--add.* --frozen-lockfile --ignore-engines --install.* --network-timeout --pure-lockfile child-concurrency
        disable-self-update-check ignore-engines ignore-optional ignore-platform ignore-scripts lastUpdateCheck network-* no-progress
        unsafe-disable-integrity-migration username workspaces-* yarn-offline-mirror* yarn-path`,
        `${OF_INSTALLS}. So do those that are harmless under npm`,
      ],
    ],
  },
  bun: {
    title: "Bun: `[run]` in `bunfig.toml`",
    others: BY_MANAGER,
    rows: [["harmless", "silent elide-lines", "They concern Bun's own output"]],
  },
  turbo: {
    title: "Turborepo: the top of `turbo.json`, and its `global`",
    others: ["uncached", "No task is cached"],
    rows: [
      [
        "honoured",
        `tasks pipeline extends envMode concurrency tags global globalDependencies globalEnv globalPassThroughEnv
        globalDotEnv inputs env passThroughEnv futureFlags`,
        "See [turbo.json](turborepo-and-nx.md#turbojson)",
      ],
      ["named", "remoteCache cacheDir cacheMaxAge cacheMaxSize", "See [the cache](cache.md) for mrd's own"],
      ["named", "boundaries setup", "See [checks](checks.md) for mrd's own boundaries"],
      [
        "harmless",
        `$schema ui experimentalUI daemon noUpdateNotifier dangerouslyDisablePackageManagerCheck agentGuidance
        experimentalObservability`,
        "They concern Turborepo's own output",
      ],
    ],
  },
  turboTask: {
    title: "Turborepo: a task",
    others: ["uncached", "The task is not cached"],
    rows: [
      [
        "honoured",
        `dependsOn inputs outputs env passThroughEnv dotEnv cache persistent interruptible description extends outputLogs
        outputMode interactive with`,
        "See [turbo.json](turborepo-and-nx.md#turbojson)",
      ],
      ["named", "tags", "mrd selects no task by a tag"],
    ],
  },
  turboFlag: {
    title: "Turborepo: `futureFlags`",
    others: ["uncached", "No task is cached"],
    rows: [
      [
        "honoured",
        "globalConfiguration githubActionsRemoteBaseRefFallback hashFilePermissions pruneIncludesGlobalFiles",
        "mrd always does so",
      ],
      [
        "named",
        "affectedUsingTaskInputs filterUsingTasks strictTaskEntrypointSelection watchUsingTaskInputs",
        "mrd selects whole packages, which runs more",
      ],
      [
        "uncached",
        "experimentalCargoWorkspaces experimentalGoWorkspaces experimentalPythonWorkspaces",
        "mrd does not see those packages, so no task is cached",
      ],
      [
        "harmless",
        "errorsOnlyShowHash experimentalObservability experimentalSetup longerSignatureKey turboExtends turboExtendsKeyword",
        "They concern Turborepo itself",
      ],
    ],
  },
  turboVariable: {
    title: "Turborepo: variables",
    others: ["harmless", "They concern Turborepo's own output, login or installation"],
    rows: [
      [
        "honoured",
        `TURBO_API TURBO_TOKEN TURBO_TEAM TURBO_TEAMID TURBO_FORCE TURBO_REMOTE_CACHE_READ_ONLY
        TURBO_REMOTE_CACHE_SIGNATURE_KEY TURBO_REMOTE_CACHE_TIMEOUT`,
        "See [the remote cache](remote-cache.md)",
      ],
      [
        "honoured",
        "TURBO_CACHE",
        "With `local:w` or `remote:w`, neither cache is read. Results are always stored locally, and `remote:rw` alone takes those too",
      ],
      ["honoured", "TURBO_SCM_BASE TURBO_SCM_HEAD", "They are the ends of `--affected`"],
      ["honoured", "TURBO_ENV_MODE TURBO_CONCURRENCY TURBO_CI_VENDOR_ENV_KEY", "While mrd reads `turbo.json`"],
      [
        "named",
        `TURBO_CACHE_DIR TURBO_CACHE_MAX_AGE TURBO_CACHE_MAX_SIZE TURBO_REMOTE_ONLY TURBO_REMOTE_CACHE_UPLOAD_TIMEOUT
        TURBO_PREFLIGHT`,
        "See [the cache](cache.md) for mrd's own",
      ],
      ["named", "TURBO_RUN_SUMMARY TURBO_LOG_FILE", "Use `--json`"],
      ["uncached", "TURBO_ROOT_TURBO_JSON", "mrd reads the root's `turbo.json`"],
    ],
  },
  nx: {
    title: "Nx: the top of `nx.json`",
    others: ["uncached", "No task is cached"],
    rows: [
      [
        "honoured",
        "extends namedInputs targetDefaults tasksRunnerOptions implicitDependencies parallel defaultBase affected",
        "See [nx.json](turborepo-and-nx.md#nxjson)",
      ],
      ["uncached", "plugins", "Their targets do not run, and a task that may wait for one is not cached"],
      ["named", "cacheDirectory maxCacheSize nxCloudId nxCloudAccessToken", "See [the cache](cache.md) for mrd's own"],
      [
        "harmless",
        `$schema analytics bust cli conformance defaultProject generators installation migrate neverConnectToCloud npmScope
        nxCloudEncryptionKey nxCloudUrl owners pluginsConfig release sync tui useDaemonProcess useInferencePlugins
        useLegacyCache workspaceLayout`,
        "They concern Nx's other commands, or its own output",
      ],
    ],
  },
  nxTarget: {
    title: "Nx: a target",
    others: ["uncached", "The task is not cached"],
    rows: [
      [
        "honoured",
        "dependsOn inputs outputs cache continuous readyWhen parallelism options configurations defaultConfiguration",
        "See [nx.json](turborepo-and-nx.md#nxjson). The last three only fill in `outputs`",
      ],
      ["uncached", "executor command", "mrd runs the script of that name, if there is one"],
      ["named", "syncGenerators", "Run `nx sync` yourself"],
      ["harmless", "description metadata ultracache", "They concern Nx itself"],
    ],
  },
  nxVariable: {
    title: "Nx: variables",
    others: ["harmless", "They concern Nx's daemon, its other commands or its own output"],
    rows: [
      ["honoured", "NX_BASE NX_HEAD", "They are the ends of `--affected`"],
      [
        "honoured",
        "NX_SKIP_NX_CACHE NX_DISABLE_NX_CACHE NX_SKIP_REMOTE_CACHE NX_DISABLE_REMOTE_CACHE",
        "The first two are `--force`",
      ],
      ["honoured", "NX_PARALLEL", "While mrd reads `nx.json`"],
      [
        "named",
        `NX_CACHE_DIRECTORY NX_MAX_CACHE_SIZE NX_CACHE_FAILURES NX_SELF_HOSTED_REMOTE_CACHE_SERVER NX_CLOUD_ACCESS_TOKEN
        NX_CLOUD_AUTH_TOKEN`,
        "See [the cache](cache.md) for mrd's own",
      ],
      [
        "named",
        "NX_DEFAULT_PROJECT NX_DRY_RUN NX_IGNORE_CYCLES NX_INFER_ALL_PACKAGE_JSONS NX_WORKSPACE_ROOT_PATH",
        "Use `--filter` and `--dry-run` for the first two",
      ],
    ],
  },
} as const satisfies Record<string, SettingList>;

export type SettingSource = keyof typeof SETTINGS;

export const namesIn = ([, names]: Row): string[] => names.split(/\s+/);

/** Undefined for a name that no row has. The first row that has it wins. */
export function listedHandling(source: SettingSource, name: string): Handling | undefined {
  // Only package managers have several spellings of a name.
  const spelt = /^(?:turbo|nx)/.test(source) ? String : normalName;
  const fits = (listed: string): boolean =>
    listed.endsWith("*") ? spelt(name).startsWith(spelt(listed.slice(0, -1))) : spelt(listed) === spelt(name);
  return (SETTINGS[source].rows as readonly Row[]).find((row) => namesIn(row).some(fits))?.[0];
}

export function handlingOf(source: SettingSource, name: string): Handling {
  return listedHandling(source, name) ?? SETTINGS[source].others[0];
}
