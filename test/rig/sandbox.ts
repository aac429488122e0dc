import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { resolve } from "node:path";

export const REPO = resolve(import.meta.dir, "../..");
export const MRD = `${REPO}/dist/mrd`;

const TOOLS = "sh env git cat chmod cp head ln ls mkdir rm sleep stty touch tr wc setsid yes".split(" ");
const base = realpathSync(mkdtempSync(`${tmpdir()}/mrd-test-`));
const cleanUps = [];

export function tempDir() {
  return mkdtempSync(`${base}/p`);
}

export function onCleanUp(step) {
  cleanUps.push(step);
}

export function cleanUp() {
  for (const step of cleanUps) step();
  rmSync(base, { recursive: true, force: true });
}

const bin = `${base}/bin`;
mkdirSync(bin);
symlinkSync(MRD, `${bin}/mrd`);
for (const tool of TOOLS) if (Bun.which(tool)) symlinkSync(Bun.which(tool), `${bin}/${tool}`);

/** A machine that has mrd, a shell and git, and no node, npm or bun. */
export const ENV = {
  PATH: bin,
  HOME: base,
  TMPDIR: base,
  LANG: "C.UTF-8",
  GIT_CONFIG_NOSYSTEM: "1",
  GIT_AUTHOR_NAME: "test",
  GIT_AUTHOR_EMAIL: "test@example.com",
  GIT_COMMITTER_NAME: "test",
  GIT_COMMITTER_EMAIL: "test@example.com",
};

/** Whether to skip a test that needs a program. CI installs them all, and skips nothing. */
export function lacks(program) {
  return !process.env.CI && !Bun.which(program);
}

export const UNSHARE = Bun.which("unshare");
/** Whether a test may mount things in a namespace of its own. */
export const canMount =
  UNSHARE !== null && Bun.spawnSync([UNSHARE, "-Urm", "mount", "-t", "tmpfs", "none", "/mnt"]).success;

/** A port on loopback that nothing listens on. */
export function freePort() {
  using server = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data() {} } });
  return server.port;
}
