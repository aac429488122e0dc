type Spawn = (first: object, options?: object) => unknown;
type SpawnOptions = { env?: unknown; detached?: boolean };

type SpawnListener = (child: Bun.Subprocess, isDetached: boolean) => void;

const listeners: SpawnListener[] = [];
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
      for (const listener of name === "spawn" ? listeners : [])
        listener(child as Bun.Subprocess, given.detached === true);
      return child;
    };
  }
}

/** Calls `listener` for every child process that is started from now on. */
export function onSpawn(listener: SpawnListener): void {
  spawnWithCurrentEnv();
  listeners.push(listener);
}
