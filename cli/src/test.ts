// The entry of "mrd/test" in the npm package. It takes the functions from whichever copy of mrd this process uses.
import { testModule } from "./library/module.ts";
import "./index.ts";

export const { stubConfig, stubConstant } = testModule() as typeof import("./library/test-api.ts");
