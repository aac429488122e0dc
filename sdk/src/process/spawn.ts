type Spawn = (first: object, options?: object) => unknown;
type SpawnOptions = { env?: unknown; detached?: boolean };

/** Starts the child that was asked for, with further options. */
export type Spawner = (options?: { detached?: boolean }) => Bun.Subprocess;
type SpawnWrapper = (spawn: Spawner, isDetached: boolean) => Bun.Subprocess;

const wrappers: SpawnWrapper[] = [];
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
      const spawn: Spawner = (more) => {
        const options = { ...given, env: given.env ?? process.env, ...more };
        return (Array.isArray(first) ? original(first, options) : original(options)) as Bun.Subprocess;
      };
      const wrap =
        (inner: Spawner, wrapper: SpawnWrapper): Spawner =>
        (outer) =>
          wrapper((own) => inner({ ...outer, ...own }), given.detached === true);
      return name === "spawn" ? wrappers.reduce(wrap, spawn)() : spawn();
    };
  }
}

/** From now on every child process that runs in the background is started through `wrapper`. */
export function wrapSpawn(wrapper: SpawnWrapper): void {
  spawnWithCurrentEnv();
  wrappers.push(wrapper);
}
