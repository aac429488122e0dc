import { clearStatus, isTerminal, outputFds, showStatus } from "mrd/plugin";

/** Work that ends sooner shows nothing. It is also the time between two updates. */
const QUIET_MS = 200;

/** As `files.map`, with a line such as "Reading 1200 of 10000 files" in a terminal. */
export function mapWithProgress<T, R>(verb: string, files: readonly T[], work: (file: T) => R): R[] {
  if (!isTerminal(outputFds.stderr)) return files.map(work);
  let shownAt = performance.now();
  try {
    return files.map((file, index) => {
      if (performance.now() - shownAt > QUIET_MS) {
        showStatus(`${verb} ${index} of ${files.length} files`);
        shownAt = performance.now();
      }
      return work(file);
    });
  } finally {
    clearStatus();
  }
}
