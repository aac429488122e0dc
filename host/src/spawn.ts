type Spawn = (first: object, options?: object) => unknown;
type SpawnOptions = { env?: unknown; detached?: boolean };

const listeners: ((child: Bun.Subprocess) => void)[] = [];
let isWrapped = false;

/** Bun.spawn hands children the environment that the process started with. From now on it hands them process.env. */
export function spawnWithCurrentEnv(): void {
  if (isWrapped) return;
  isWrapped = true;
  const bun = Bun as unknown as Record<"spawn" | "spawnSync", Spawn>;
  for (const name of ["spawn", "spawnSync"] as const) {
    const original = bun[name];
    bun[name] = (first, second) => {
      const given: SpawnOptions = (Array.isArray(first) ? second : first) ?? {};
      const options = { ...given, env: given.env ?? process.env };
      const child = Array.isArray(first) ? original(first, options) : original(options);
      if (name === "spawn" && !given.detached) for (const listener of listeners) listener(child as Bun.Subprocess);
      return child;
    };
  }
}

/** Hears of every child that is started from now on and not detached. */
export function onSpawn(listener: (child: Bun.Subprocess) => void): void {
  spawnWithCurrentEnv();
  listeners.push(listener);
}
