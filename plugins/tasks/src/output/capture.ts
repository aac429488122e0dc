import { closeSync, fstatSync, readSync } from "node:fs";
import type { Project } from "mrd/plugin";
import { redirect } from "mrd/plugin";
import { openScratchFile } from "./output-buffer.ts";
import type { OutputFds } from "./printer.ts";
import type { OutputSink } from "./run-output.ts";

const POLL_MS = 50;
const buffer = Buffer.allocUnsafe(256 * 1024);

export interface Capture {
  outputFds: OutputFds;
  end(): Promise<void>;
}

/**
 * Sends all that this process prints to `sink`, for a function task. The output goes through files: a pipe could fill
 * up and block the very process that has to read it.
 */
export function capture(project: Project, sink: OutputSink): Capture {
  const stdout = openScratchFile(project);
  const stderr = sink.isMerged ? stdout : openScratchFile(project);
  const sources = [...new Set([stdout, stderr])].map((fd, index) => ({ fd, stream: (index + 1) as 1 | 2, at: 0 }));
  const restores = [redirect(1, stdout), redirect(2, stderr)];
  const pass = async (): Promise<void> => {
    for (const source of sources) {
      // A child's `> /dev/stdout` empties the file.
      if (fstatSync(source.fd).size < source.at) source.at = 0;
      for (let count = 1; count > 0; source.at += count) {
        count = readSync(source.fd, buffer, 0, buffer.length, source.at);
        if (count > 0) await sink.write([source.stream, Buffer.from(buffer.subarray(0, count))]);
      }
    }
  };
  let passing = Promise.resolve();
  const timer = setInterval(() => {
    passing = passing.then(pass);
    // A failure is thrown by `end`.
    passing.catch(() => {});
  }, POLL_MS).unref();
  return {
    outputFds: { stdout, stderr },
    async end() {
      clearInterval(timer);
      for (const restore of restores) restore();
      await passing.then(pass).finally(() => {
        for (const { fd } of sources) closeSync(fd);
      });
    },
  };
}
