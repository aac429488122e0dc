// Finds what `--affected` compares with.

import { type Context, git, MrdError, projectSetting, readIfExists } from "mrd/plugin";
import type { Range } from "./changes.ts";

/** The variables in which CI services name the base of a pull request: GitHub, GitLab, Bitbucket, Azure, Buildkite, Jenkins. */
const BASE_VARIABLES = [
  "GITHUB_BASE_REF",
  "CI_MERGE_REQUEST_TARGET_BRANCH_NAME",
  "BITBUCKET_PR_DESTINATION_BRANCH",
  "SYSTEM_PULLREQUEST_TARGETBRANCH",
  "BUILDKITE_PULL_REQUEST_BASE_BRANCH",
  "CHANGE_TARGET",
];
/** Azure and Jenkins do not set CI. */
const CI_VARIABLES = ["CI", "TF_BUILD", "JENKINS_URL"];

/** The commit before a push, as GitHub and GitLab name it. For a new branch it is all zeros, which is no commit. */
function commitsBeforePush(): unknown[] {
  const { GITHUB_EVENT_PATH, GITHUB_EVENT_NAME, CI_COMMIT_BEFORE_SHA } = process.env;
  try {
    const isPush = GITHUB_EVENT_PATH && ["push", "merge_group", undefined].includes(GITHUB_EVENT_NAME);
    const event = isPush ? JSON.parse(readIfExists(GITHUB_EVENT_PATH) ?? "{}") : {};
    return [event?.before, event?.merge_group?.base_sha, CI_COMMIT_BEFORE_SHA];
  } catch (error) {
    // Without the event, the default branch serves.
    if (error instanceof SyntaxError) return [];
    throw error;
  }
}

class Repository {
  readonly #dir: string;

  constructor(dir: string) {
    this.#dir = dir;
  }

  ask(...args: string[]): string | undefined {
    const result = git(this.#dir, args);
    return result?.ok ? result.stdout.trim() : undefined;
  }

  commitOf(ref: unknown): string | undefined {
    const isRef = typeof ref === "string" && ref !== "" && ref[0] !== "-";
    return isRef ? this.ask("rev-parse", "--verify", "--quiet", `${ref}^{commit}`) : undefined;
  }

  /** The remote's branch if there is one, since a local one may be behind. */
  branch(name: string): string {
    return this.commitOf(`origin/${name}`) ? `origin/${name}` : name;
  }

  defaultBranch(): string | undefined {
    const ofRemote = this.ask("symbolic-ref", "--quiet", "--short", "refs/remotes/origin/HEAD");
    const usual = ["main", "master", this.ask("config", "init.defaultBranch")];
    return [ofRemote, ...usual.flatMap((name) => (name ? [name, `origin/${name}`] : []))].find((ref) =>
      this.commitOf(ref),
    );
  }
}

function findBase(context: Context, repository: Repository): string | undefined {
  const { env } = process;
  const target = BASE_VARIABLES.map((name) => env[name]?.replace(/^refs\/heads\//, "")).find(Boolean);
  // GitLab does not fetch the target branch.
  const ofMergeRequest = repository.commitOf(env.CI_MERGE_REQUEST_DIFF_BASE_SHA);
  if (ofMergeRequest ?? target) return ofMergeRequest ?? repository.branch(target as string);
  const beforePush = commitsBeforePush()
    .map((each) => repository.commitOf(each))
    .find(Boolean);
  const configured = projectSetting(context, "defaultBase");
  return beforePush ?? (configured === undefined ? repository.defaultBranch() : repository.branch(configured));
}

/** Undefined in CI if there is nothing to compare with, so that everything must be selected. */
export function affectedRange(context: Context): Range | undefined {
  const { env } = process;
  const repository = new Repository(context.project.rootPath);
  // The comparison then says why git refuses.
  if (repository.ask("rev-parse", "--show-toplevel") === undefined) return { base: "HEAD", fromMergeBase: true };
  // A pipeline that was written for another runner may name both ends outright.
  const [named, namedHead] = [env.TURBO_SCM_BASE || env.NX_BASE, env.TURBO_SCM_HEAD || env.NX_HEAD];
  const isOtherHead = namedHead && repository.commitOf(namedHead) !== repository.commitOf("HEAD");
  const ends = { ...(isOtherHead && { head: namedHead }), fromMergeBase: true };
  if (named) return { base: named, ...ends };
  const base = findBase(context, repository);
  if (CI_VARIABLES.some((name) => env[name] && env[name] !== "false" && env[name] !== "0")) {
    const head = repository.commitOf(ends.head ?? "HEAD");
    if (base === undefined || (head !== undefined && repository.ask("merge-base", base, head) === head))
      return undefined;
  }
  if (base !== undefined) return { base, ...ends };
  throw new MrdError("MRD_GIT", "--affected finds no default branch to compare with", {
    hint: "Name one with --since <ref>. In a shallow clone, fetch it first: git fetch --unshallow origin main:refs/remotes/origin/main.",
  });
}
