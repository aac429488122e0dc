import { Recoverable, start } from "node:repl";
import {
  type CommandContext,
  type CommandResult,
  errnoOf,
  isTerminal,
  messageOf,
  outputFds,
  wantsColour,
} from "mrd/plugin";
import { complete } from "./complete.ts";
import { type Evaluator, openEvaluator } from "./evaluator.ts";

const INTERRUPTED = Symbol("interrupted");

const isUnfinished = (error: unknown): boolean =>
  /end of file|Unterminated (?!string)|terminate multi-line/.test(messageOf(error));

/** Piped input: each statement is finished before the next is read, and a failure shows in the exit code. */
async function readScript(
  { log }: CommandContext,
  evaluator: Evaluator,
  show: (value: unknown) => string,
): Promise<number> {
  let pending = "";
  let failed = false;
  const attempt = async (isLast: boolean): Promise<void> => {
    try {
      const { value } = await evaluator.run(evaluator.compile(pending));
      if (value !== undefined) console.log(show(value));
    } catch (error) {
      if (!isLast && isUnfinished(error)) return;
      log.error(error);
      failed = true;
    }
    pending = "";
  };
  for await (const line of console) {
    if (line.trim() === ".exit") break;
    pending += `${line}\n`;
    await attempt(false);
  }
  if (pending !== "") await attempt(true);
  return failed ? 1 : 0;
}

export async function consoleCommand(context: CommandContext): Promise<CommandResult> {
  const { args, library, log, packages, project } = context;
  const { name } = args.package === undefined ? packages.around(".") : packages.get(args.package);
  library.loader.enableReloading();
  const evaluator = await openEvaluator(context, name);
  Object.assign(globalThis, { reload: async () => library.loader.reload() });
  const colors = wantsColour(outputFds.stdout);
  const show = (value: unknown): string => Bun.inspect(value, { colors });
  if (!isTerminal(0)) return { exitCode: await readScript(context, evaluator, show) };

  log.info(`${name} (env ${project.env}). Tab completes, reload() picks up edits, Ctrl-D leaves.`);
  let last: Promise<{ value?: unknown }> = Promise.resolve({});
  let interruption = Promise.withResolvers<never>();
  /** Ctrl-C is a signal while the code runs, so that it can end a loop, and a key again while the code awaits. */
  const runInterruptibly = (compiled: string): Promise<{ value: unknown }> => {
    process.stdin.setRawMode(false);
    const running = evaluator.run(compiled, { breakOnSigint: true });
    process.stdin.setRawMode(true);
    return Promise.race([running, interruption.promise]);
  };
  const server = start({
    prompt: `${name}> `,
    useGlobal: true,
    useColors: colors,
    ignoreUndefined: true,
    preview: false,
    writer: show,
    completer: complete,
    async eval(code, _context, _file, done) {
      try {
        const compiled = evaluator.compile(code);
        const run = (): Promise<{ value: unknown }> => runInterruptibly(compiled);
        // Pasted lines arrive at once, and each must wait for the one before.
        last = last.then(run, run);
        done(null, (await last).value);
      } catch (error) {
        if (isUnfinished(error)) return done(new Recoverable(error as Error), undefined);
        if (error === INTERRUPTED || errnoOf(error) === "ERR_SCRIPT_EXECUTION_INTERRUPTED") log.notice("Interrupted");
        else log.error(error);
        done(null, undefined);
      }
    },
  });
  server.on("SIGINT", () => {
    interruption.promise.catch(() => {});
    interruption.reject(INTERRUPTED);
    interruption = Promise.withResolvers();
  });
  server.setupHistory(`${project.stateDir()}/console-history`, () => {});
  await new Promise((resolve) => server.on("exit", resolve));
  return {};
}
