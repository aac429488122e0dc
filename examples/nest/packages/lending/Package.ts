import { definePackage } from "mrd";

export default definePackage({ name: "lending", dependencies: ["catalog"], eager: true });
