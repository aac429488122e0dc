import { type Context, MrdError } from "mrd/plugin";

/** What 0 stands for, as in Turborepo, where it means no limit. */
const LONGEST_TIMEOUT = 24 * 60 * 60 * 1000;

let hasMentionedToken = false;

export interface RemoteSettings {
  url: URL;
  /** Without any password. */
  shownUrl: string;
  team: string;
  readOnly: boolean;
  timeout: number;
  token: string | undefined;
  signatureKey: string | undefined;
}

const isOn = (value: string | undefined): boolean => value === "1" || value === "true";

/** A number above 0 in a variable, times `unit`. */
function durationIn(name: string, unit: number): number | undefined {
  const text = process.env[name];
  if (!text) return undefined;
  if (/^\d{1,9}$/.test(text)) return Math.min(Number(text) * unit || LONGEST_TIMEOUT, LONGEST_TIMEOUT);
  const hint = `Give a whole number of ${unit === 1 ? "milliseconds" : "seconds"}.`;
  throw new MrdError("MRD_USAGE", `${name} cannot be "${text}"`, { hint });
}

/**
 * Undefined if no server is named. Variables win over MonoRepoConfig.ts. Turborepo's serve where neither names a server,
 * and its token goes to no other.
 */
export function remoteSettings({ project, log }: Context): RemoteSettings | undefined {
  const { env } = process;
  const options = project.config.remoteCache ?? {};
  const sources = { MRD_CACHE_URL: env.MRD_CACHE_URL, "remoteCache.url": options.url, TURBO_API: env.TURBO_API };
  const [source, given] = Object.entries(sources).find(([, value]) => value) ?? [];
  // TURBO_CACHE is a list such as "local:rw,remote:r".
  const access = env.TURBO_CACHE ? (/remote:(\w*)/.exec(env.TURBO_CACHE)?.[1] ?? "") : "rw";
  if (access === "" || isOn(env.NX_SKIP_REMOTE_CACHE) || isOn(env.NX_DISABLE_REMOTE_CACHE)) return undefined;
  if (!given) {
    if (env.TURBO_TOKEN && !hasMentionedToken)
      log.warn("TURBO_TOKEN is set, but no remote cache is used. Name its server in MRD_CACHE_URL or TURBO_API.");
    hasMentionedToken = true;
    return undefined;
  }
  const url = URL.parse(given);
  if (!url || !/^https?:$/.test(url.protocol))
    throw new MrdError("MRD_USAGE", `${source} is not an http or https address`, {
      hint: "Write it as https://cache.example.com.",
    });
  const ofTurbo = source === "TURBO_API" ? env : {};
  return {
    url,
    shownUrl: url.origin + url.pathname.replace(/\/+$/, ""),
    team: env.MRD_CACHE_TEAM || options.team || ofTurbo.TURBO_TEAMID || ofTurbo.TURBO_TEAM || "mrd",
    readOnly:
      isOn(env.MRD_CACHE_READ_ONLY) ||
      isOn(env.TURBO_REMOTE_CACHE_READ_ONLY) ||
      !access.includes("w") ||
      options.readOnly === true,
    timeout:
      durationIn("MRD_CACHE_TIMEOUT", 1) ?? durationIn("TURBO_REMOTE_CACHE_TIMEOUT", 1000) ?? options.timeout ?? 5000,
    token: (env.MRD_CACHE_TOKEN || ofTurbo.TURBO_TOKEN)?.trim() || undefined,
    signatureKey: env.MRD_CACHE_SIGNATURE_KEY || ofTurbo.TURBO_REMOTE_CACHE_SIGNATURE_KEY || undefined,
  };
}
