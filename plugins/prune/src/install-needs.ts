// What a package manager reads or runs as it installs, besides the manifests and the lockfile.

import { dirname, resolve } from "node:path";
import { DEPENDENCY_KEYS, packageJsonIn, readCommand, readIfExists, scriptsIn, stringsIn } from "mrd/plugin";

const INSTALL_SCRIPTS = ["pnpm:devPreinstall", "preinstall", "install", "postinstall", "prepare"];
/** These programs need nothing that a copy lacks. */
const SELF_CONTAINED = /^(?:patch-package|husky|only-allow|echo|true|exit)$/;

/** Its mistakes are reported where workspaces are read. */
function pnpmSettingsIn(dir: string): Record<string, unknown> {
  try {
    return Object(Bun.YAML.parse(readIfExists(`${dir}/pnpm-workspace.yaml`) ?? ""));
  } catch (error) {
    if (error instanceof SyntaxError) return {};
    throw error;
  }
}

/** The folders, archives and patches that a package.json installs from, with the pnpm-workspace.yaml beside it. */
export function localSourcesOf(manifestFile: string, root: string): string[] {
  const dir = dirname(manifestFile);
  const manifest = packageJsonIn(dir) ?? {};
  const pnpm = pnpmSettingsIn(dir);
  const { overrides, resolutions } = manifest;
  const specs = stringsIn([
    DEPENDENCY_KEYS.map((key) => manifest[key]),
    overrides,
    resolutions,
    Object(manifest.pnpm).overrides,
    pnpm.overrides,
  ]);
  const all = stringsIn([manifest, pnpm]);
  // Yarn writes "patch:left-pad@1.0.0#~/patches/left-pad.patch::version=1.0.0", where "~/" is the root.
  const patches = all
    .flatMap((text) => text.split(/[#&]|::/))
    .filter((text) => /^[^:]{1,255}\.(?:patch|diff)$/.test(text));
  return [
    ...all.flatMap((text) => /^(?:file|link|portal|exec):(.+)/.exec(text)?.[1] ?? []),
    ...specs.filter((spec) => /^\.\.?\//.test(spec)),
    ...patches,
  ].map((path) => (path.startsWith("~/") ? resolve(root, path.slice(2)) : resolve(dir, path)));
}

/** The files of hooks that pnpm loads at every install, as paths from the root. */
export function pnpmHookFiles(root: string): string[] {
  return [".pnpmfile.cjs", ".pnpmfile.mjs", ...stringsIn(pnpmSettingsIn(root).pnpmfile)];
}

export function installScriptsIn(dir: string): { name: string; text: string; isSelfContained: boolean }[] {
  const scripts = scriptsIn(packageJsonIn(dir));
  return [...scripts]
    .filter(([name]) => INSTALL_SCRIPTS.includes(name))
    .map(([name, text]) => {
      const { calls } = readCommand(text, { scripts, name });
      return { name, text, isSelfContained: calls.every(({ program }) => SELF_CONTAINED.test(program)) };
    });
}
