import picomatch from "picomatch";

export function globRegex(glob: string): RegExp {
  return picomatch.makeRe(glob, { dot: true, nonegate: true, flags: "s" });
}
