import { existsSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { $ } from "bun";
import type { Tool } from "./generate.ts";

/** The newest releases. Raise them before figures are published. */
const VERSIONS = { turbo: "2.11.18", nx: "24.2.1", pnpm: "12.31.0" };

export const QUIET = {
  TURBO_TELEMETRY_DISABLED: "1",
  TURBO_NO_UPDATE_NOTIFIER: "1",
  TURBO_DAEMON: "false",
  DO_NOT_TRACK: "1",
  NX_DAEMON: "false",
  NX_NO_CLOUD: "true",
  NX_TUI: "false",
  NO_COLOR: "1",
};

/** Installs the peers into `home`, above the generated projects. Gives the words that start each. */
export async function installPeers(home: string): Promise<Record<Exclude<Tool, "mrd">, string[]>> {
  mkdirSync(`${home}/bin`, { recursive: true });
  if (!existsSync(`${home}/bin/bun`)) symlinkSync(process.execPath, `${home}/bin/bun`);
  writeFileSync(`${home}/package.json`, JSON.stringify({ private: true, dependencies: VERSIONS }));
  await $`${process.execPath} install --ignore-scripts --linker=hoisted`.cwd(home).quiet();
  if ((await $`/usr/bin/time ruby -e 'require "zeitwerk"'`.nothrow().quiet()).exitCode !== 0) {
    const sudo = process.getuid?.() === 0 ? [] : ["sudo"];
    await $`${[...sudo, "apt-get"]} update -qq && ${[...sudo, "apt-get"]} install -qq -y ruby ruby-zeitwerk time`.quiet();
  }
  // The native program, without the Node wrapper around it.
  const [turbo] = new Bun.Glob("node_modules/@turbo/*/bin/turbo").scanSync({ cwd: home, absolute: true });
  if (turbo === undefined) throw new Error("turbo has no native program for this machine");
  const [pnpm] = new Bun.Glob("node_modules/@pnpm/exe.*/pnpm").scanSync({ cwd: home, absolute: true });
  if (pnpm !== undefined && !existsSync(`${home}/bin/pnpm`)) symlinkSync(pnpm, `${home}/bin/pnpm`);
  const nx = await Bun.file(`${home}/node_modules/nx/package.json`).json();
  return {
    turbo: [turbo, "--skip-infer"],
    nx: ["node", `${home}/node_modules/nx/${nx.bin.nx}`],
    zeitwerk: ["ruby"],
    bun: [process.execPath],
  };
}

/** The version of each peer, for the head of a report. */
export async function describePeers(): Promise<string> {
  const zeitwerk =
    await $`ruby -e 'require "zeitwerk"; print "Zeitwerk #{Zeitwerk::VERSION} on Ruby #{RUBY_VERSION}"'`.text();
  return `Turborepo ${VERSIONS.turbo}, Nx ${VERSIONS.nx} on Node ${(await $`node --version`.text()).trim()}, ${zeitwerk}`;
}
