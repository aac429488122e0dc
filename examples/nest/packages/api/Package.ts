import { definePackage } from "mrd";

export default definePackage({ name: "api", dependencies: ["catalog", "lending"], eager: true });
