import { type Context, createContext } from "@mrd/core";
import { BUNDLED } from "./bundled.ts";
import { log } from "./log.ts";

/** The one context of this process. Making it reads nothing. */
export const context: Context = createContext(BUNDLED, log);
