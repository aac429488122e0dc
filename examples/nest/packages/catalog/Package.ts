import { definePackage } from "mrd";

export default definePackage({ name: "catalog", eager: true });
