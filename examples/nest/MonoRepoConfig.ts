import { defineProject } from "mrd";

export default defineProject({
  envs: ["development", "test", "production"],
  packagesLookupSubdir: "packages",
  packageDirname: "src",
});
