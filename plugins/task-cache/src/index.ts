import type { Session } from "mrd";
import { definePlugin, schema } from "mrd/plugin";
import manifest from "../package.json";
import type { RemoteOptions } from "./remote/settings.ts";
import type { CacheSession } from "./session.ts";

declare module "mrd" {
  interface ProjectConfig {
    /** The most that the task cache keeps, and the most that one entry may unpack to. Default 5 GiB. */
    cacheMaxBytes?: number;
    /** A server of the Turborepo remote cache API. The token comes from MRD_CACHE_TOKEN. */
    remoteCache?: RemoteOptions;
  }
}

const sessions = new WeakMap<Session, CacheSession | undefined>();

export default definePlugin({
  name: "task-cache",
  version: manifest.version,
  core: manifest.engines.mrd,
  requires: { tasks: "^1.0.0" },
  projectKeys: {
    cacheMaxBytes: schema.count,
    remoteCache: schema.object({
      url: schema.string,
      team: schema.string,
      readOnly: schema.boolean,
      timeout: schema.count,
    }),
  },
  hooks: {
    async "tasks:start"({ session }, context) {
      if (!session.runs.some((run) => run.definition.cache)) return;
      sessions.set(session, await (await import("./session.ts")).CacheSession.open(context, session));
    },
    "task:before": ({ run, session }) => sessions.get(session)?.before(run),
    "task:after": ({ run, session, result, output }) => sessions.get(session)?.after(run, result, output),
    "tasks:end": ({ session }) => sessions.get(session)?.end(),
  },
  commands: {
    "cache info": {
      description: "Print the task cache's folder, entries and size",
      examples: ["mrd cache info --json"],
      run: async (context) => (await import("./commands.ts")).cacheInfo(context),
    },
    "cache clean": {
      description: "Empty this machine's task cache",
      examples: ["mrd cache clean"],
      run: async (context) => (await import("./commands.ts")).cacheClean(context),
    },
  },
});
