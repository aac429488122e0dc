// Watches which paths a command uses, on Linux.
//
//   const watch = await Watch.start({ watched: ["/project"], excluded: [] });
//   const { words, cwd, env } = watch.wrap({ words: ["make"], cwd: "/project", env: process.env });
//   await Bun.spawn(words, { cwd, env }).exited;
//   const { paths, gaps } = await watch.finish();
//
// A seccomp filter stops each system call that takes a path, in the command and all that it starts, until a thread of
// this process has noted the call. So static programs are seen too, which a preloaded library would miss.

import { closeSync, readFileSync, writeSync } from "node:fs";
import { release } from "node:os";
import { AS_BUN, LIBRARY_DIR, messageOf } from "mrd/plugin";
import { type Command, toVariables } from "./command.ts";
import type { Assignment, Report } from "./messages.ts";
import { ARCHITECTURES } from "./system-calls.ts";
import type { Trace } from "./trace.ts";

/** The build bundles each file of `programs/` by itself, and puts it beside this code. */
function sourceOf(program: "launcher" | "supervisor" | "keeper"): string {
  return readFileSync(
    `${import.meta.dir === "/$bunfs/root" ? LIBRARY_DIR : import.meta.dir}/trace-${program}.js`,
    "utf8",
  );
}

const bunRunning = (source: string): string[] => [
  process.execPath,
  ...["--no-env-file", "--no-install", "--config=/dev/null", "-e", source],
];

/** Holds the listener, and starts the keeper once its input ends. That is also the case if this process is killed. */
function startStandby(listenerFd: number): Bun.Subprocess<"pipe"> {
  const standby = Bun.spawn(["/bin/sh", "-c", 'read -r _; exec "$@"', "sh", ...bunRunning(sourceOf("keeper"))], {
    stdio: ["pipe", "ignore", "ignore", listenerFd],
    detached: true,
    cwd: "/",
    env: AS_BUN,
  });
  standby.unref();
  return standby;
}

const withGap = (gap: string): Trace => ({
  paths: [],
  programs: [],
  gaps: [gap],
  contacts: [],
  readsInput: false,
  unprivileged: [],
});

export class Watch {
  readonly #socketName = `mrd-trace-${crypto.randomUUID()}`;
  readonly #ready = Promise.withResolvers<void>();
  readonly #result = Promise.withResolvers<Trace>();
  #stopFd: number | undefined;
  #listenerFd: number | undefined;
  #standby: Bun.Subprocess<"pipe"> | undefined;
  #isOver = false;
  /** Why nothing is traced, if so. */
  failure: string | undefined;

  /** It never throws. If something is refused, the command runs untraced and the trace has a gap. */
  static async start(folders: Omit<Assignment, "socketName">): Promise<Watch> {
    const watch = new Watch();
    try {
      watch.#startSupervisor(folders);
    } catch (error) {
      watch.#fail(messageOf(error));
    }
    await watch.#ready.promise;
    return watch;
  }

  /** Why commands cannot be traced here, if so. It tries one. */
  static async obstacle(): Promise<string | undefined> {
    if (process.platform !== "linux" || !(process.arch in ARCHITECTURES)) return "it needs Linux on x64 or arm64";
    const [major = 0, minor = 0] = release().split(".").map(Number);
    // An older kernel does not say when the last traced process has ended.
    if (major * 100 + minor < 508) return "it needs Linux 5.8 or later";
    const watch = await Watch.start({ watched: [], excluded: [] });
    const { words, cwd, env } = watch.wrap({ words: ["/bin/sh", "-c", ":"], cwd: "/", env: {} });
    const spawn = (): Promise<number> => Bun.spawn(words, { cwd, env, stdio: ["ignore", "ignore", "ignore"] }).exited;
    const exitCode = await Promise.try(spawn).catch(() => undefined);
    const [gap] = (await watch.finish()).gaps;
    return watch.failure ?? (gap && `a command ${gap}`) ?? (exitCode === 0 ? undefined : "a traced command fails");
  }

  #startSupervisor(folders: Omit<Assignment, "socketName">): void {
    const url = URL.createObjectURL(new Blob([sourceOf("supervisor")], { type: "text/javascript" }));
    const worker = new Worker(url);
    worker.onmessage = ({ data }: MessageEvent<Report>) => this.#onReport(data);
    worker.onerror = ({ message }) => this.#fail(message.split("\n").find((line) => /error/i.test(line)) ?? message);
    worker.postMessage({ ...folders, socketName: this.#socketName } satisfies Assignment);
    void this.#result.promise.then(() => {
      worker.terminate();
      URL.revokeObjectURL(url);
    });
  }

  #onReport(report: Report): void {
    if (report.type === "failed") this.#fail(report.reason);
    else if (report.type === "traced") this.#end(report.trace, report.hasEnded);
    else if (report.type === "ready") {
      this.#stopFd = report.stopFd;
      this.#ready.resolve();
    } else {
      this.#listenerFd = report.listenerFd;
      try {
        this.#standby = startStandby(report.listenerFd);
      } catch {
        // Only a daemon would miss it, and the system is out of processes anyway.
      }
    }
  }

  #fail(reason: string): void {
    this.failure ??= reason;
    this.#end(withGap(`was not traced, since ${reason}`), false);
  }

  #end(trace: Trace, hasEnded: boolean): void {
    if (this.#isOver) return;
    this.#isOver = true;
    if (hasEnded) this.#standby?.kill("SIGKILL");
    void this.#standby?.stdin.end();
    for (const fd of [this.#stopFd, this.#listenerFd]) if (fd !== undefined) closeSync(fd);
    this.#ready.resolve();
    this.#result.resolve(trace);
  }

  /** The command to start in place of this one. */
  wrap(command: Command): Command {
    const { words, cwd, env } = command;
    // A program that is missing fails in the same way as it does untraced.
    if (this.#isOver || !Bun.which(words[0] ?? "", { cwd, PATH: env.PATH ?? "" })) return command;
    return {
      words: bunRunning(sourceOf("launcher")),
      cwd: "/",
      env: { ...AS_BUN, ...toVariables(command), TRACED_SOCKET: this.#socketName },
    };
  }

  /** Call it when the command has ended, or will not be started. */
  finish(): Promise<Trace> {
    if (!this.#isOver && this.#stopFd !== undefined) writeSync(this.#stopFd, new BigUint64Array([1n]));
    return this.#result.promise;
  }
}
