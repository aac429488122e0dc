import { MrdError } from "@mrd/core";
import * as api from "./api.ts";
import { context } from "./context.ts";
import { dispatch } from "./dispatch.ts";
import { shareModule } from "./module.ts";
import { parse } from "./parse.ts";
import { printFailure, printResult } from "./print.ts";

// Bound now: a function task replaces process.exit while it runs.
const exit: (code?: number) => never = process.exit.bind(process);
const argv = process.argv[2] === "help" ? [...process.argv.slice(3), "--help"] : process.argv.slice(2);
const early = parse(argv, context.plugins);
const json = early.flags.json === true;
let printed = false;

function fail(error: unknown): never {
  const wantsDocument = json && !printed;
  printed = true;
  return exit(printFailure(error, wantsDocument));
}

function onStalled(): void {
  if (printed) return;
  const details = { hint: "Look for an `await` on a promise that nothing resolves.", exitCode: 1 };
  fail(new MrdError("MRD_STALLED", "The code is waiting for something that can never happen", details));
}

async function main(): Promise<void> {
  shareModule(api);
  if (json) {
    (await import("@mrd/host/redirect")).reserveStdout();
    // The user's code may end the process itself; standard output is one document even then.
    process.on("exit", () => printed || printResult({}, true));
  }
  // Any other listener may still have work to start, so the verdict is left to it.
  process.on("beforeExit", () => process.listenerCount("beforeExit") === 1 && onStalled());
  const result = await dispatch(context, argv, early);
  printResult(result, json);
  printed = true;
  // Timers and sockets that the user's code left open must not keep a finished command alive.
  if (!result.linger) exit(result.exitCode);
}

main().catch(fail);
