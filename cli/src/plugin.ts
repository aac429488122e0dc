// The entry of "mrd/plugin", in the npm package and in the executable.
export * from "mrd/plugin";
