import { errnoOf } from "mrd/plugin";

/** An entry that the server gave, and that must not be used. */
export class Refused extends Error {}

export class TimedOut extends Error {}

export class HttpError extends Error {
  readonly status: number;
  readonly retryAfterMs: number;

  constructor({ status, headers }: Response, advice: string) {
    super(`it answered ${status}${advice}`);
    this.status = status;
    this.retryAfterMs = 1000 * Number(headers.get("retry-after")) || 0;
  }
}

export function authorisationAdvice(status: number, token: string | undefined): string {
  if (status !== 401 && status !== 403) return "";
  return token ? " (check MRD_CACHE_TOKEN)" : " (the token is missing: set MRD_CACHE_TOKEN)";
}

/** Whether trying again may help: after a dropped connection, and after the statuses that Turborepo's client retries. */
export function mayPass(error: unknown): boolean {
  if (error instanceof HttpError) return error.status === 429 || (error.status >= 500 && error.status !== 501);
  return /^(?:ECONN|EPIPE|ETIMEDOUT|EAI_AGAIN|Connection|ERR_STREAM_PREMATURE|FailedToOpenSocket)/.test(
    errnoOf(error) ?? "",
  );
}
