import type { Context } from "@mrd/core";
import { log } from "../output/log.ts";
import { BUNDLED } from "../plugins/bundled.ts";
import { createContext } from "./create-context.ts";

/** The one context of this process. Making it reads nothing. */
export const context: Context = createContext(BUNDLED, log);
