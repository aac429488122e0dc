import { type CommandContext, type CommandResult, MrdError, resolveLinks, statIfExists } from "@mrd/core";

export async function runScript({ args, flags, rest, packages, initPackage }: CommandContext): Promise<CommandResult> {
  const given = args.file as string;
  if (!statIfExists(given)?.isFile()) {
    const hint = "`mrd run` takes a file, relative to the working directory. For a task, use `mrd tasks run`.";
    throw new MrdError("MRD_NO_SUCH_FILE", `There is no file ${given}`, { hint });
  }
  const file = resolveLinks(given);
  process.argv = [process.execPath, file, ...rest];
  // This makes `import.meta.main` true in the file.
  (Bun as { main: string }).main = file;
  await initPackage(typeof flags.package === "string" ? flags.package : packages.around(file).name);
  await import(file);
  return { linger: true };
}
