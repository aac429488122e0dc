// Questions about the steps of a plan.

import type { CacheOptions, Run, ServiceOptions, Step, TaskOptions } from "../contract.ts";

export function isRun(step: Step): step is Run {
  return step.definition !== undefined;
}

/** A step => those of `steps` that wait for it directly */
export function waitersAmong(steps: readonly Step[]): Map<Step, Step[]> {
  const waiters = new Map<Step, Step[]>();
  for (const step of steps) for (const target of step.waitsFor) waiters.getOrInsert(target, []).push(step);
  return waiters;
}

export function isService({ definition }: Step): boolean {
  return Boolean(definition?.service);
}

/** A package may turn the project's cached task into a service. What a user types is in no key. */
export function isCached({ cache, service, interactive }: TaskOptions): boolean {
  return Boolean(cache) && !service && !interactive;
}

/** What a task says that it reads and writes, whether or not it is cached. */
export function declaredBy({ cache, uncached }: TaskOptions = {}): CacheOptions | undefined {
  return typeof cache === "object" ? cache : uncached;
}

export function serviceOptionsOf({ definition }: Step): ServiceOptions {
  return typeof definition?.service === "object" ? definition.service : {};
}

/** Whether it is a function that runs in mrd's own process. */
export function isInProcess(step: Step): boolean {
  return step.definition?.run !== undefined && !step.definition.init && !isService(step) && !step.isIsolated;
}
