import { MrdError, type Place } from "mrd/plugin";

export const MAX_BYTES = 1024 * 1024;
export const MAX_DEPTH = 100;
/**
 * The most nodes that a config may have once every alias is expanded. Text counts as one more node for each 100
 * characters.
 */
export const MAX_VALUES = 1_000_000;

const EXCESS = {
  size: `is larger than ${MAX_BYTES / 1024 / 1024} MiB`,
  depth: `nests deeper than ${MAX_DEPTH} levels`,
  aliases: `has aliases that expand to more than ${MAX_VALUES} values`,
};

export function overLimit(limit: keyof typeof EXCESS, place: Place): MrdError {
  const hint = "Split it into several configs, or keep bulk data in a file of its own.";
  return new MrdError("MRD_CONFIG_LIMIT", `This config ${EXCESS[limit]}`, { ...place, hint });
}
