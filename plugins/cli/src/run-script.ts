import {
  type CommandContext,
  type CommandResult,
  flagValue,
  MrdError,
  makeStreamsBlocking,
  provideBunAndNode,
  requireImportable,
  resolveLinks,
  statIfExists,
} from "mrd/plugin";
import { startInspector } from "./inspect.ts";

/** As `bun run` does: a default export with a `fetch` is a server's options, unless it is a running server. */
function serveDefaultExport(exported: unknown): void {
  const { fetch, stop } = Object(exported) as { fetch?: unknown; stop?: unknown };
  if (exported === globalThis || typeof fetch !== "function" || typeof stop === "function") return;
  const { development, protocol, hostname, port } = Bun.serve(exported as Bun.Serve.Options<unknown>);
  console.debug(`Started ${development ? "development " : ""}server: ${protocol}://${hostname}:${port}`);
}

export async function runScript(context: CommandContext): Promise<CommandResult> {
  const { args, flags, rest, log, project, packages, initPackage } = context;
  const given = args.file as string;
  if (!statIfExists(given)?.isFile()) {
    const hint =
      "`mrd run` takes a file, relative to the working directory. For a task of such a name, use `mrd tasks run`.";
    throw new MrdError("MRD_NO_SUCH_FILE", `There is no file ${given}`, { hint });
  }
  const file = resolveLinks(given);
  requireImportable(file);
  startInspector(context, file);
  process.argv = [process.execPath, file, ...rest];
  // This makes `import.meta.main` true in the file.
  (Bun as { main: string }).main = file;
  // A script of an npm package, which that package forks, is none of the project's.
  const isOwnScript = project.exists && !(process.send && file.includes("/node_modules/"));
  const name = (flags.package as string | undefined) ?? (isOwnScript ? packages.ownerOf(file)?.name : undefined);
  makeStreamsBlocking();
  provideBunAndNode(project);
  if (name !== undefined) await initPackage(name, { eager: flagValue(context, context, "eager") === true });
  try {
    serveDefaultExport((await import(file)).default);
  } catch (error) {
    if (name !== undefined || !(error instanceof ReferenceError)) throw error;
    // A file outside every package may use the library, but it has no constants. This says why.
    log.error(error);
    packages.around(file);
  }
  return { linger: true };
}
