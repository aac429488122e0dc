// The one table of package managers.

export type PackageManager = "npm" | "pnpm" | "yarn-classic" | "yarn" | "bun";

interface ManagerFacts {
  /** Its own program, then those that start an installed one. */
  programs: readonly string[];
  /** In the order in which it looks for them. */
  lockfiles: readonly string[];
}

export const PACKAGE_MANAGERS: Readonly<Record<PackageManager, ManagerFacts>> = {
  npm: { programs: ["npm", "npx"], lockfiles: ["npm-shrinkwrap.json", "package-lock.json"] },
  pnpm: { programs: ["pnpm", "pnpx"], lockfiles: ["pnpm-lock.yaml"] },
  "yarn-classic": { programs: ["yarn"], lockfiles: ["yarn.lock"] },
  yarn: { programs: ["yarn"], lockfiles: ["yarn.lock"] },
  bun: { programs: ["bun", "bunx"], lockfiles: ["bun.lock", "bun.lockb"] },
};

const ofAll = (key: keyof ManagerFacts): string[] => [
  ...new Set(Object.values(PACKAGE_MANAGERS).flatMap((each) => each[key])),
];

export const LOCKFILE_NAMES: readonly string[] = ofAll("lockfiles");
export const MANAGER_PROGRAMS: readonly string[] = ofAll("programs");
