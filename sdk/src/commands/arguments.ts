import type { ArgDefinition, Completer } from "@mrd/core";

export const packageNames: Completer = ({ packages }) => packages.all().map((pkg) => pkg.name);

/** The usual `<package>` argument. */
export function packageArg(description: string, overrides: Partial<ArgDefinition> = {}): ArgDefinition {
  return { name: "package", description, complete: packageNames, ...overrides };
}
