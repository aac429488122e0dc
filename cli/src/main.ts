import { MrdError } from "@mrd/core";
import { preloadInForks, reserveStdout } from "@mrd/sdk/host";
import { parse } from "./arguments/parse.ts";
import { commandLineWords } from "./arguments/words.ts";
import { dispatch } from "./dispatch.ts";
import * as api from "./library/api.ts";
import { context } from "./library/context.ts";
import { shareModule } from "./library/module.ts";
import { printFailure, printResult } from "./output/print.ts";

// Bound now: a function task replaces process.exit while it runs.
const exit: (code?: number) => never = process.exit.bind(process);
const argv = commandLineWords(context.plugins);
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
  shareModule(api, () => require("./library/test-api.ts"));
  preloadInForks();
  if (json) {
    reserveStdout();
    // The user's code may end the process itself; standard output is one document even then.
    process.on("exit", () => printed || printResult({}, true));
  }
  // The event loop is empty and the command has not ended. Another listener may still start work, and then decides.
  process.on("beforeExit", () => process.listenerCount("beforeExit") === 1 && onStalled());
  const result = await dispatch(context, argv, early);
  printResult(result, json);
  printed = true;
  // Timers and sockets that the user's code left open must not keep a finished command alive.
  if (!result.linger) exit(result.exitCode);
}

main().catch(fail);
