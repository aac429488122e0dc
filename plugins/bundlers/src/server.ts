// Answers an adapter's requests until that adapter's process ends. See protocol.ts.

import { fstatSync } from "node:fs";
import type { CommandResult, Context } from "mrd/plugin";
import {
  GitView,
  isSourceFile,
  MrdError,
  namesRead,
  noteWrites,
  PROJECT_FILE,
  realPath,
  STARTED_WITH,
  tsconfigs,
  walk,
} from "mrd/plugin";
import { toFault } from "./faults.ts";
import { LineChannel } from "./line-channel.ts";
import type { Linker } from "./link/linker.ts";
import { Program } from "./link/program.ts";
import { LinkFactsReader } from "./link/source-facts.ts";
import { NodeSupport } from "./node/node-support.ts";
import type { Fault, LinkedFile, LinkedOnDisk, ProgramSettings, ProgramSummary, Reply, Requests } from "./protocol.ts";
import { REPLY_FD, REQUEST_FD } from "./protocol.ts";

type LinkRequest = Parameters<Requests["link"]>;

/** The tool compiles one batch of files while mrd links the next. */
const BATCH_SIZE = 128;

class Server implements Requests {
  readonly #context: Context;
  readonly #reader: LinkFactsReader;
  #program!: Program;
  #cachedLinker: Linker | undefined;
  #cachedNode: NodeSupport | undefined;
  #reachable: Iterator<LinkedOnDisk> | undefined;
  /** Each module that `link` was asked about, with the JSON of the answer. */
  readonly #answers = new Map<string, { request: LinkRequest; answer: string }>();

  constructor(context: Context) {
    this.#context = context;
    this.#reader = new LinkFactsReader(context.project.stateDir());
  }

  get #linker(): Linker {
    this.#cachedLinker ??= new (require("./link/linker.ts") as typeof import("./link/linker.ts")).Linker(this.#program);
    return this.#cachedLinker;
  }

  get #node(): NodeSupport {
    this.#cachedNode ??= new NodeSupport(this.#program);
    return this.#cachedNode;
  }

  open(settings: ProgramSettings): void {
    this.#program = new Program(this.#context, settings, this.#reader);
    this.#cachedLinker = this.#cachedNode = this.#reachable = undefined;
  }

  summary(): ProgramSummary {
    const { project, services } = this.#context;
    const { order, entrypoints, index } = this.#program;
    return {
      cnames: [...index.childrenOf(index.top).keys()],
      entrypoints: [...entrypoints],
      sourceDirs: [...order.flatMap((pkg) => services.constants.watchedFolders(pkg)), services.configs.dir()],
      definitionFiles: [
        `${project.rootPath}/${PROJECT_FILE}`,
        ...order.flatMap((pkg) => [`${pkg.rootPath}/Package.ts`, pkg.workspace?.file ?? []].flat()),
      ],
    };
  }

  variables(): Record<string, string> {
    const added = Object.entries(process.env).filter(([name]) => name !== "PWD" && !(name in STARTED_WITH.env));
    return Object.fromEntries(added) as Record<string, string>;
  }

  #linkOrFault(...[file, source, isDerived]: LinkRequest): LinkedFile {
    try {
      return this.#linker.link(realPath(file), source, isDerived);
    } catch (error) {
      if (!(error instanceof MrdError)) throw error;
      return { edits: [], faults: [toFault(error, this.#context.project.rootPath)] };
    }
  }

  link(...request: LinkRequest): LinkedFile {
    const [file, source, isDerived] = request;
    const linked = this.#linkOrFault(...request);
    // A file may be several modules, as a component's script and its template are.
    const key = isDerived || !isSourceFile(file) ? `${file} ${Bun.hash(source)}` : file;
    this.#answers.set(key, { request, answer: JSON.stringify(linked) });
    return linked;
  }

  checkOutput(name: string, code: string): Fault[] {
    const { unlinkedNames } = require("./link/unlinked-names.ts") as typeof import("./link/unlinked-names.ts");
    return unlinkedNames(this.#program, name, code).map((error) => toFault(error, this.#context.project.rootPath));
  }

  compilerOptions: Requests["compilerOptions"] = (file) => tsconfigs.governing(file)?.options ?? {};

  namedBy(file: string): string[] {
    const { index } = this.#program;
    const reads = this.#program.factsOf(realPath(file))?.globals.flatMap(namesRead) ?? [];
    const constants = new Set(reads.flatMap(({ names }) => index.constantsAlong(names)));
    return [...constants].flatMap(({ files }) => files.map(({ abspath }) => abspath));
  }

  linkMore(): LinkedOnDisk[] {
    this.#reachable ??= this.#linker.linkReachable([...this.#program.entries]);
    const batch: LinkedOnDisk[] = [];
    for (let next = this.#reachable.next(); !next.done; next = this.#reachable.next())
      if (batch.push(next.value) === BATCH_SIZE) break;
    return batch;
  }

  async linkAll(): Promise<void> {
    const { order, settings } = this.#program;
    const view = await GitView.of(this.#context.project.rootPath);
    const enters = (_: string, name: string): boolean => name !== "node_modules" && name[0] !== ".";
    const found = [realPath(settings.dir), ...order.map((pkg) => pkg.rootPath)].flatMap((dir) =>
      walk(dir, { view, enters }),
    );
    this.#linker.linkReachable(found.map(({ abspath }) => abspath).filter(isSourceFile)).toArray();
  }

  refresh(): string[] {
    noteWrites();
    this.open(this.#program.settings);
    const stale = [...this.#answers].filter(
      ([, { request, answer }]) => JSON.stringify(this.#linkOrFault(...request)) !== answer,
    );
    for (const [key] of stale) this.#answers.delete(key);
    return stale.map(([, { request }]) => request[0]);
  }

  start: Requests["start"] = () => this.#node.start();
  loader: Requests["loader"] = (question, ...args) => Reflect.apply(this.#node.answers[question], undefined, args);
  eager: Requests["eager"] = (choice) => this.#program.index.eagerConstants(choice).map(({ cpath }) => cpath);
  resolveAlias: Requests["resolveAlias"] = (specifier, importer) => this.#node.resolveAlias(specifier, importer);
  resolve: Requests["resolve"] = (specifier, importer) => this.#node.resolve(specifier, importer);
  compile: Requests["compile"] = (file, type) => this.#node.compile(file, type);

  async answer([name, ...args]: [keyof Requests, ...unknown[]]): Promise<Reply> {
    try {
      return { value: await Reflect.apply(this[name], this, args) };
    } catch (error) {
      if (error instanceof MrdError) return { fault: toFault(error, this.#context.project.rootPath) };
      return { fault: { code: "MRD_PLUGIN_FAILED", message: `mrd failed: ${(error as Error).stack ?? error}` } };
    }
  }

  save(): void {
    this.#reader.save();
  }
}

function isPipe(fd: number): boolean {
  try {
    return fstatSync(fd).isFIFO();
  } catch {
    return false;
  }
}

export async function serve(context: Context): Promise<CommandResult> {
  if (!isPipe(REQUEST_FD) || !isPipe(REPLY_FD))
    throw new MrdError("MRD_USAGE", "This command is for mrd's adapters", {
      hint: 'Use "mrd/vite" or "mrd/register".',
    });
  // The JIT is held back, since its threads take cores from the tool. Linking 1,000 files then uses a quarter less CPU time.
  Bun.unsafe.setJITPolicy(30);
  const server = new Server(context);
  const channel = new LineChannel(REQUEST_FD, REPLY_FD);
  for (let line = channel.read(); line !== undefined; line = channel.read()) {
    const request = JSON.parse(line);
    const reply = await server.answer(request);
    if (!channel.write(JSON.stringify(reply))) break;
    // The tool is busy with the last files now, and so does not wait for the saving.
    if (request[0] === "linkMore" && "value" in reply && (reply.value as unknown[]).length === 0) server.save();
  }
  server.save();
  return {};
}
