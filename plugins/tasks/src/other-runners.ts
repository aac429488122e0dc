/** Whether a pipeline that was written for Turborepo or Nx asks that no cached result be used. */
export function isForcedByVariable(): boolean {
  const { TURBO_FORCE, TURBO_CACHE = "", NX_SKIP_NX_CACHE, NX_DISABLE_NX_CACHE } = process.env;
  // TURBO_CACHE is a list such as "local:rw,remote:r". mrd cannot leave only one of the two unread.
  const forbidsReading = TURBO_CACHE !== "" && (!/:w?r/.test(TURBO_CACHE) || /:w\b/.test(TURBO_CACHE));
  return (
    forbidsReading ||
    [TURBO_FORCE, NX_SKIP_NX_CACHE, NX_DISABLE_NX_CACHE].some((value) => value === "true" || value === "1")
  );
}

const AS_OPERANDS = "Name the tasks without a flag, as in mrd build test.";
const NO_CACHE = "Use --force.";
const STOPS_ANYWAY = "Leave it out: mrd starts nothing new after a failure, unless --continue is given.";

/** A flag of Turborepo, Nx or pnpm that mrd lacks => what to write instead */
export const FLAG_HINTS: Readonly<Record<string, string>> = {
  "command run-many": "Name the tasks, as in mrd build test. --filter chooses the packages.",
  "command affected": "Name the tasks, and add --affected, as in mrd run test --affected.",
  all: "Leave it out: without --filter, every package is selected.",
  base: "Use --since <ref>, or set NX_BASE and use --affected.",
  batch: "Leave it out: mrd runs scripts, and no executors.",
  configuration: "Use --env <name>, or pass the script its own flags after --.",
  "disable-nx-cache": NO_CACHE,
  exclude: "Use --filter '!name'.",
  "exclude-task-dependencies": "Use --only.",
  files: "Use --since <ref>, or --filter ./folder.",
  head: "Set NX_HEAD and use --affected, or write --filter '...[base...head]'.",
  "max-parallel": "Use --concurrency <n>.",
  "no-tui": "Leave it out. --output chooses the layout.",
  "nx-bail": STOPS_ANYWAY,
  nxBail: STOPS_ANYWAY,
  "output-style": "Use --output grouped, or --output prefixed for each line as it comes.",
  p: "Use --filter <name>.",
  projects: "Use --filter <name>, or --filter tag=<tag>.",
  "skip-nx-cache": NO_CACHE,
  skipNxCache: NO_CACHE,
  "skip-remote-cache": "Set NX_SKIP_REMOTE_CACHE=true.",
  t: AS_OPERANDS,
  target: AS_OPERANDS,
  targets: AS_OPERANDS,
  uncommitted: "Use --since HEAD.",
  "anon-profile": "Use --profile <file>.",
  cache: "Use --force to skip reading the cache, and `remoteCache.readOnly` to upload nothing.",
  "cache-dir": "Set the variable MRD_CACHE_DIR.",
  "cache-workers": "Leave it out: mrd uploads while the tasks run. --concurrency limits the tasks.",
  color: "Leave it out: tools keep their colours on a terminal. --output chooses the layout.",
  continue: "--continue alone skips only what waits for a failed run.",
  daemon: "Leave it out: mrd has no daemon.",
  "dangerously-disable-package-manager-check": "Leave it out: mrd makes no such check.",
  dry: "Use --dry-run, with --json for JSON.",
  "dry-run": "Use --dry-run, with --json for JSON.",
  "env-mode": "Set `strictEnv` in MonoRepoConfig.ts, or `envMode` in turbo.json.",
  force: "Write --force alone.",
  "framework-inference": "Leave it out: a framework's public variables always count. `cache.env` names others.",
  "global-deps": "Set `globalInputs` in MonoRepoConfig.ts, or `globalDependencies` in turbo.json.",
  graph: "Use --dry-run for the tasks, or `mrd packages graph` for the packages.",
  "if-present": "Leave it out: a package that lacks the task is passed over.",
  "include-dependencies": "Use --with-dependencies.",
  "log-file": "Use --json for the results, or --profile <file> for a page with each run's output.",
  "log-order": "Use --output grouped, or --output prefixed for each line as it comes.",
  "log-prefix": "Use --output prefixed for prefixes, or --output grouped for none.",
  "no-bail": "Use --continue.",
  "no-cache": "Use --force, which reads no entry, or give the task no `cache`.",
  "no-color": "Set the variable NO_COLOR.",
  "no-daemon": "Leave it out: mrd has no daemon.",
  "no-deps": "Use --only.",
  "no-update-notifier": "Leave it out: mrd looks for no updates.",
  "output-logs": "Use --output errors or --output none, or give the task `outputLogs`.",
  preflight: "Leave it out. MRD_CACHE_URL names the server.",
  recursive: "Leave it out: without --filter, every package is selected.",
  api: "Set the variable MRD_CACHE_URL.",
  "remote-cache-read-only": "Set MRD_CACHE_READ_ONLY=1, or `remoteCache.readOnly`.",
  "remote-cache-timeout": "Set MRD_CACHE_TIMEOUT or `remoteCache.timeout`, in milliseconds.",
  "remote-only": "Leave it out, or set MRD_CACHE_DIR to an empty folder.",
  scope: "Use --filter.",
  "single-package": "Use --filter . for the package around the working directory.",
  stream: "Use --output prefixed.",
  summarize: "Use --json for the results, or --profile <file> for the timeline.",
  team: "Set the variable MRD_CACHE_TEAM.",
  token: "Set the variable MRD_CACHE_TOKEN.",
  ui: "Use --output grouped or --output prefixed.",
  verbosity: "Use --verbose.",
};
