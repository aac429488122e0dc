// Initialises a package: hands its load order to the loader, then runs each entrypoint once, in that order. Calls may
// overlap, and an entrypoint may itself call initPackage, so each entrypoint's promise is kept and shared.
import type { Context, InitEvent, InitOptions, InitPackage, InitResult, Package } from "@mrd/core";
import { MrdError, requireImportable, schema, userFrames, validate } from "@mrd/core";

const optionsSchema = schema.object({ from: schema.text, env: schema.string, eager: schema.boolean });

export function createInitPackage(getContext: () => Context): InitPackage {
  const known = new Set<Package>();
  const entrypoints = new Map<Package, Promise<unknown>>();
  /** Entrypoints that were started and have not ended. */
  const running = new Set<Package>();
  /** The packages whose `eager` files are still to be loaded. */
  const awaitingEager = new Set<Package>();

  async function run(pkg: Package, eager: boolean, callers: readonly string[]): Promise<InitResult> {
    const { packages, project, hooks } = getContext();
    const { env } = project;
    const order = packages.loadOrder(pkg);
    for (const { rootPath } of order) requireImportable(rootPath);
    const unknown = (): Package[] => order.filter((member) => !known.has(member));
    const event: InitEvent = { pkg, env, order, added: unknown() };
    await hooks.each("init:before", event);
    const loader = await hooks.first("init:loader", event);
    const added = unknown();
    const adding = loader?.add(added);
    for (const member of added) known.add(member);
    for (const member of added) awaitingEager.add(member);
    await adding;

    for (const member of order) {
      // An entrypoint that calls initPackage must not wait for itself.
      if (running.has(member) && callers.includes(member.entrypointFile)) continue;
      if (!entrypoints.has(member)) {
        if (!member.hasEntrypoint) continue;
        running.add(member);
        const started = Promise.resolve().then(() => loader?.importEntrypoint(member) ?? import(member.entrypointFile));
        entrypoints.set(
          member,
          started.finally(() => running.delete(member)),
        );
      }
      await entrypoints.get(member);
    }
    // A call from an entrypoint leaves them to the call that waits for that entrypoint.
    if (running.size === 0) {
      await loader?.loadEagerFiles?.([...awaitingEager]);
      awaitingEager.clear();
    }
    if (eager) await loader?.eagerLoad();
    await hooks.each("init:after", event);
    return { package: pkg.name, env, order: order.map((member) => member.name) };
  }

  return async (target?: string | InitOptions, more?: InitOptions) => {
    const { packages, project } = getContext();
    const name = typeof target === "string" ? target : undefined;
    const options = (typeof target === "string" ? more : (target ?? more)) ?? {};
    const [issue] = validate(optionsSchema, options, ["options"]);
    if (issue) throw new MrdError("MRD_USAGE", `initPackage: ${issue.message}`, { hint: issue.hint });

    const needsCallers = name === undefined || running.size > 0;
    const callers = needsCallers ? userFrames(new Error()).map((frame) => frame.file) : [];
    const given = options.from?.startsWith("file:") ? Bun.fileURLToPath(options.from) : options.from;
    const from = given ?? callers[0] ?? Bun.main;
    if (name === undefined) project.searchFrom([from, process.cwd()]);
    if (options.env !== undefined) project.useEnv(options.env);
    return run(name === undefined ? packages.around(from) : packages.get(name), options.eager ?? false, callers);
  };
}
