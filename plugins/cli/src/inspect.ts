// `mrd run --inspect`. Bun starts its inspector only as the process starts, and an executable takes the address only
// from BUN_INSPECT. So mrd starts itself again with that variable.

import type { CommandContext } from "mrd/plugin";
import {
  addRewriter,
  flagValue,
  MrdError,
  messageOf,
  readSource,
  restartSelf,
  STARTED_WITH,
  spawnWithCurrentEnv,
} from "mrd/plugin";

const DEFAULT_PORT = 6499;
const MODES = ["inspect-brk", "inspect-wait", "inspect"] as const;

/** From "4000", "localhost:4000" or "localhost:4000/prefix". It fails if the port is taken. */
function inspectorUrl(flag: string, address: string): string {
  const [, host = "localhost", port = DEFAULT_PORT, path = `/${crypto.randomUUID()}`] =
    /^(?:ws:\/\/)?(?!\d+(?:\/|$))(\[[\da-f:]+\]|[\w.-]+)?(?::(\d+))?(\/[\w./-]*)?$/i.exec(
      address.replace(/^(?=\d+(?:\/|$))/, ":"),
    ) ?? [undefined, ""];
  try {
    if (host === "") throw new Error("this is no address");
    // Listening once also turns port 0 into a free one.
    const trial = Bun.listen({ hostname: host.replace(/^\[|\]$/g, ""), port: Number(port), socket: { data() {} } });
    const url = `ws://${host}:${trial.port}${path}`;
    trial.stop(true);
    return url;
  } catch (error) {
    const hint = `Give a free port, as in --${flag}=6500 or --${flag}=localhost:6500.`;
    throw new MrdError(
      "MRD_USAGE",
      `The inspector cannot listen at ${address || `port ${port}`}: ${messageOf(error)}`,
      { hint },
    );
  }
}

/** Does what the flags ask for. `file` is the script, at whose first line `--inspect-brk` stops. */
export function startInspector(context: CommandContext, file: string): void {
  const mode = MODES.find((name) => flagValue(context, context, name) !== undefined);
  if (mode === undefined) return;
  if (process.env.MRD_INSPECTING === undefined) {
    const address = context.flags[mode];
    const url = inspectorUrl(mode, typeof address === "string" ? address : "");
    context.log.notice(
      `Listening:\n  ${url}\nInspect in browser:\n  https://debug.bun.sh/#${url.slice("ws://".length)}`,
    );
    const env = { ...STARTED_WITH.env, BUN_INSPECT: mode === "inspect" ? url : `${url}?wait=1`, MRD_INSPECTING: "1" };
    restartSelf({ ...STARTED_WITH, env });
  }
  // A child process must not try to listen there too.
  for (const env of [process.env, STARTED_WITH.env])
    for (const name of ["BUN_INSPECT", "MRD_INSPECTING"]) delete env[name];
  spawnWithCurrentEnv();
  if (mode === "inspect-brk")
    addRewriter((path) => (path === file ? `debugger;${readSource(file).replace(/^#!.*/, "")}` : undefined));
}
