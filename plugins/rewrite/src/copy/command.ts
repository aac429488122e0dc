// `mrd eject --out`: writes the ejected project to a folder, and changes nothing else.

import { readFileSync, statSync } from "node:fs";
import { basename, dirname, extname, relative } from "node:path";
import type { CommandContext, CommandResult, Context } from "mrd/plugin";
import {
  displayPath,
  errnoOf,
  filesReadAtStart,
  fsPath,
  isWithin,
  MrdError,
  messageOf,
  plural,
  readSource,
  realPath,
  STATE_DIRNAME,
  tsconfigs,
  withImports,
} from "mrd/plugin";
import { applyEdits } from "../editing/edits.ts";
import { requireEjectable } from "../eject/command.ts";
import { type Plan, planEject } from "../eject/plan.ts";
import { type Scope, scopeOf } from "../reading/scope.ts";
import type { Source } from "../reading/source.ts";
import { type Content, CopyFolder } from "./copy-folder.ts";
import { LastCopy } from "./last-copy.ts";
import { listSources, type Sources } from "./sources.ts";
import { withoutMrdTypes } from "./tsconfig-edit.ts";

const STAND_IN_NAME = "mrd.generated";

function wouldBeAutoloaded({ project, packages, services }: Context, dir: string): boolean {
  const owner = packages.ownerOf(dir);
  try {
    return owner !== undefined && services.constants.cpathAt(project, owner, `${dir}/file.ts`) !== undefined;
  } catch (error) {
    // The loader would stumble over the folder's name.
    if (error instanceof MrdError) return true;
    throw error;
  }
}

function refuseOverlap(context: Context, out: string): void {
  if (!isWithin(out, context.project.rootPath) && !wouldBeAutoloaded(context, out)) return;
  const hint = "Give --out a folder that does not hold the project, and whose files would be no constants.";
  throw new MrdError("MRD_USAGE", "The copy cannot be written here", { file: out, hint });
}

/** In the importer's own source folder and language, so that whatever builds the importer builds it too. */
function standInPath({ packages }: Context, { file, isTypeScript, requires }: Source): string {
  const sourceDir = packages.ownerOf(file)?.workdirPath;
  const dir = sourceDir !== undefined && isWithin(sourceDir, file) ? sourceDir : dirname(file);
  const ofTypeScript = /^\.[cm]ts$/.test(extname(file)) ? extname(file) : ".ts";
  return `${dir}/${STAND_IN_NAME}${isTypeScript ? ofTypeScript : requires ? ".cjs" : ".mjs"}`;
}

function contentOf(file: string, change: Plan["changes"][number] | undefined): Content {
  const { mode } = statSync(fsPath(file));
  if (change) return { bytes: change.source.encode(applyEdits(change.source.text, change.edits)), mode };
  const isTsconfig =
    /\.jsonc?$/.test(file) && basename(file) !== "package.json" && readSource(file).includes(`${STATE_DIRNAME}/types`);
  return {
    bytes: isTsconfig ? Buffer.from(withoutMrdTypes(readSource(file), dirname(file))) : readFileSync(fsPath(file)),
    mode,
  };
}

class Copier {
  readonly #context: CommandContext;
  readonly #folder: CopyFolder;
  readonly #standIns = new Set<string>();

  constructor(context: CommandContext, folder: CopyFolder) {
    this.#context = context;
    this.#folder = folder;
  }

  #standInFor = (source: Source): string => {
    const file = standInPath(this.#context, source);
    this.#standIns.add(file);
    return file;
  };

  #pathOf = (file: string): string => relative(this.#context.project.rootPath, file);

  #writeFiles(files: readonly string[], plan: Plan): void {
    const changes = new Map(plan.changes.map((change) => [change.source.file, change]));
    for (const file of files) this.#folder.write(this.#pathOf(file), contentOf(file, changes.get(file)));
  }

  /** Gives the warnings, or undefined if the whole project must be planned. */
  copyEdited(last: LastCopy, scope: Scope): string[] | undefined {
    const edited = last.editedCode();
    if (!edited || !last.saved) return undefined;
    const { roles, warnings } = last.saved;
    if (edited.length === 0) return warnings;
    const plan = planEject(this.#context, scope, { standInFor: this.#standInFor, part: { paths: edited, roles } });
    if (plan.obstacles.length > 0 || !last.holdsFor(edited, plan)) return undefined;
    this.#writeFiles(edited, plan);
    last.save(plan, { sources: edited, copies: edited.map(this.#pathOf), warnings, isPart: true });
    return warnings;
  }

  async copyAll(last: LastCopy, scope: Scope, sources: Sources): Promise<string[]> {
    const context = this.#context;
    const { project, packages, services } = context;
    const plan = planEject(context, scope, { standInFor: this.#standInFor });
    const warnings = requireEjectable(context, plan);
    // Generated code is ignored by git, and is needed all the same.
    const listed = new Set(sources.files);
    const needed = withImports([...scope.paths, ...plan.imported].filter((file) => !listed.has(file)));
    const files = [...listed.union(needed)].filter(
      (file) => isWithin(project.rootPath, file) && !file.includes(`/${STATE_DIRNAME}/`),
    );
    const contents = new Map<string, Content>([...sources.links].map(([link, target]) => [link, { link: target }]));
    for (const file of this.#standIns) {
      const text = await services.linking.standInForLibrary(packages.ownerOf(file)?.name, file);
      contents.set(file, { bytes: Buffer.from(text), mode: 0o100644 });
    }
    const copies = [...files, ...contents.keys()].map(this.#pathOf);
    this.#folder.keepOnly(new Set(copies));
    this.#writeFiles(files, plan);
    for (const [file, content] of contents) this.#folder.write(this.#pathOf(file), content);
    const definitions = [...filesReadAtStart(context), ...withImports(packages.all().map((pkg) => pkg.manifestFile))];
    last.save(plan, { sources: [...files, ...definitions, ...tsconfigs.sources], copies, warnings, isPart: false });
    return warnings;
  }
}

export async function ejectToFolder(context: CommandContext): Promise<CommandResult> {
  const { flags, project, packages, log } = context;
  if (flags["dry-run"])
    throw new MrdError("MRD_USAGE", "--out changes no file of the project, and so has no --dry-run", {
      hint: "Pass one of the two.",
    });
  const readAt = Date.now();
  const out = realPath(flags.out as string);
  refuseOverlap(context, out);
  const folder = new CopyFolder(out);
  const [scope, sources] = [await scopeOf(context, context.selected()), await listSources(context, out)];
  const layout = packages.all().map((pkg) => [pkg.workdirPath, pkg.allDependencies]);
  const settings = [project.env, flags, layout, sources.files, [...sources.links], [...scope.paths]];
  const last = new LastCopy(project.stateDir(), out, settings, readAt);
  const copier = new Copier(context, folder);
  try {
    for (const warning of copier.copyEdited(last, scope) ?? (await copier.copyAll(last, scope, sources)))
      log.warn(warning);
  } catch (error) {
    if (!/^E[A-Z]+$/.test(errnoOf(error) ?? "")) throw error;
    const hint = "The copy is not whole. Mend that, and run the command again.";
    throw new MrdError("MRD_UNWRITABLE", `The copy cannot be written: ${messageOf(error)}`, {
      file: out,
      hint,
      exitCode: 1,
    });
  }
  const { changed } = folder;
  const outcome =
    changed.length === 0 ? "is up to date" : `has ${plural(changed.length, "new, changed or removed file")}`;
  return { data: { out: displayPath(out), changed }, text: `${displayPath(out)} ${outcome}` };
}
