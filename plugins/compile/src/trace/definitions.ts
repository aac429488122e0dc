// The project and its packages as a compiled program has them. MonoRepoConfig.ts may import build tools and read the
// variables of the build, so it is embedded only if the program needs its functions. Otherwise the program gets the few
// plain settings that matter when it runs.

import type { Context, EmbeddedProgram, Package, Project } from "mrd/plugin";
import { EMBEDDED_ROOT, PROJECT_FILE } from "mrd/plugin";
import type { Tracer } from "./tracer.ts";

export function needsProjectFile({ config: { plugins, loader } }: Project): boolean {
  return Boolean(plugins?.length || loader?.inflector || loader?.overwrite?.length);
}

export function addProjectFile({ project }: Context, tracer: Tracer): void {
  const { envs, packageDirname, configsDir, loader } = project.config;
  if (needsProjectFile(project)) tracer.addModule(project.file);
  else {
    const text = `export default JSON.parse(${JSON.stringify(JSON.stringify({ envs, packageDirname, configsDir, loader }))});`;
    tracer.contents.modules.set(`/${PROJECT_FILE}`, { text, loader: "js" });
  }
}

function plainDefinition({ name, config, dependencies, devDependencies, literal }: Package, env: string): object {
  const { tags, packageDirname, entrypoint, namespace, configs, eager, envDependencies = {} } = config;
  const ofEnv = Object.hasOwn(envDependencies, env) ? { [env]: envDependencies[env] } : undefined;
  const own = literal
    ? { ...config, tasks: undefined }
    : { tags, packageDirname, entrypoint, namespace, configs, eager };
  return {
    ...own,
    name,
    dependencies,
    envDependencies: ofEnv,
    devDependencies: devDependencies.length > 0 ? devDependencies : undefined,
  };
}

export function describePackages(
  { project }: Context,
  members: readonly Package[],
  tracer: Tracer,
): Pick<EmbeddedProgram, "folders" | "supplied"> {
  const inside = (abspath: string): string => EMBEDDED_ROOT + tracer.contents.pathOf(abspath);
  const rootOf = new Map(members.map((pkg) => [pkg.name, inside(pkg.rootPath)]));
  const described = members.map((pkg) => {
    // A project's plugin may keep anything under a key of its own, functions too.
    const isEvaluated = !pkg.literal && Boolean(project.config.plugins?.length);
    if (isEvaluated) tracer.addModule(pkg.manifestFile);
    const folder = { rootPath: inside(pkg.rootPath), path: pkg.path };
    const rootsOf = (names: readonly string[]): string[] =>
      isEvaluated ? names.flatMap((name) => rootOf.get(name) ?? []) : [];
    const supplied = pkg.workspace && {
      ...folder,
      workspace: { name: pkg.workspace.name, file: inside(pkg.workspace.file), otherNames: [] },
      dependencies: rootsOf(pkg.dependencies),
      devDependencies: rootsOf(pkg.devDependencies),
    };
    return { folder: { ...folder, literal: isEvaluated ? undefined : plainDefinition(pkg, project.env) }, supplied };
  });
  return {
    folders: described.map(({ folder }) => folder),
    supplied: described.flatMap(({ supplied }) => supplied ?? []),
  };
}
