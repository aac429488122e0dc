import { type CommandContext, type CommandResult, MrdError, messageOf, outputFds, wantsColour } from "mrd/plugin";
import { openEvaluator } from "./evaluator.ts";

export async function evalCommand(context: CommandContext): Promise<CommandResult> {
  const { args, flags, packages, log } = context;
  const name = (flags.package as string | undefined) ?? packages.ownerOf(process.cwd())?.name;
  const evaluator = await openEvaluator(context, name);
  let compiled: string;
  try {
    compiled = evaluator.compile(args.code as string);
  } catch (error) {
    const details = { hint: "Put the code in single quotes, so that the shell leaves it alone.", exitCode: 1 };
    throw new MrdError("MRD_SYNTAX_ERROR", `The code does not parse: ${messageOf(error)}`, details);
  }
  const { value } = await evaluator.run(compiled).catch((error) => {
    if (name === undefined && error instanceof ReferenceError) {
      // Outside every package there is the library, but no constant. This says why.
      log.error(error);
      packages.around(".");
    }
    throw error;
  });
  if (flags.json) return { data: value };
  return { text: typeof value === "string" ? value : Bun.inspect(value, { colors: wantsColour(outputFds.result) }) };
}
