import picomatch from "picomatch";

export function globRegex(glob: string): RegExp {
  // `posix` makes [!x] a negation, as in a shell.
  return picomatch.makeRe(glob, { dot: true, posix: true, nonegate: true, flags: "s" });
}
