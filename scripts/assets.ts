import { cpSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { $ } from "bun";
import manifest from "../package.json";
import { LIBRARY, ROOT } from "./library.ts";

function hostTarget(): string {
  const { header } = process.report.getReport() as { header: { glibcVersionRuntime?: string } };
  const isMusl = process.platform === "linux" && header.glibcVersionRuntime === undefined;
  return `${process.platform}-${process.arch}${isMusl ? "-musl" : ""}`;
}

/** The file of oxc's native library for a target. Another machine's is fetched from the registry. */
async function oxcBinding(target: string): Promise<string> {
  const name = `@oxc-transform/binding-${target}${/^linux-[^-]+$/.test(target) ? "-gnu" : ""}`;
  if (target === hostTarget()) return Bun.resolveSync(name, ROOT);
  const home = `${ROOT}/dist/bindings/${target}`;
  const dependencies = { [name]: manifest.dependencies["oxc-transform"] };
  mkdirSync(home, { recursive: true });
  writeFileSync(`${home}/package.json`, JSON.stringify({ dependencies }));
  await $`${process.execPath} install --ignore-scripts --os=${"*"} --cpu=${"*"}`.cwd(home).quiet();
  return Bun.resolveSync(name, home);
}

/** Lays out the folder that the executable carries: the library, and the compiler for the target's machine. */
export async function stageAssets(target = hostTarget()): Promise<string> {
  const dir = "dist/assets/npm";
  rmSync(`${ROOT}/${dir}`, { recursive: true, force: true });
  cpSync(`${ROOT}/${LIBRARY}`, `${ROOT}/${dir}`, { recursive: true });
  cpSync(await oxcBinding(target), `${ROOT}/${dir}/oxc-transform.node`);
  return dir;
}
