import type { Place } from "mrd/plugin";
import { MrdError } from "mrd/plugin";

export function invalid(summary: string, place: Place, hint: string): MrdError {
  return new MrdError("MRD_INVALID_CONFIG", summary, { ...place, hint });
}
