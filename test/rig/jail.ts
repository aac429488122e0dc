import { cpSync, mkdirSync } from "node:fs";
import { Folder } from "./project.ts";
import { UNSHARE } from "./sandbox.ts";

const CHROOT = Bun.which("chroot", { PATH: `${process.env.PATH}:/usr/sbin` });

/** A folder to use as the root of the file system, with the shared libraries that some programs need. */
export function jailFor(...programs) {
  const jail = new Folder();
  for (const program of programs) {
    const listing = jail.exec([Bun.which("ldd"), program], { env: { PATH: process.env.PATH } }).stdout;
    for (const [library] of listing.matchAll(/\/\S+/g))
      cpSync(library, jail.path(`.${library}`), { dereference: true });
  }
  return jail;
}

/** The command line that runs `words` in a jail. With `devices` it gets /proc and /dev, as a container has. */
export function inJail(jail, words, { devices = false } = {}) {
  const mounts = devices ? ["proc", "dev"] : [];
  for (const name of mounts) mkdirSync(jail.path(name), { recursive: true });
  const script = [
    ...mounts.map((name) => `${Bun.which("mount")} --rbind /${name} "$1/${name}"`),
    `exec ${CHROOT} "$@"`,
  ].join(" && ");
  return [UNSHARE, "-Urm", "/bin/sh", "-c", script, "sh", jail.root, ...words];
}
