import { definePackage } from "mrd";

export default definePackage({
  name: "web",
  dependencies: ["catalog"],
});
