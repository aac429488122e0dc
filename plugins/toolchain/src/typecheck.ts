import type { CommandContext, CommandResult } from "@mrd/core";
export async function typecheck(context: CommandContext): Promise<CommandResult> {
  return {};
}
