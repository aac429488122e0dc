import { reachable } from "mrd/plugin";
import type { Step } from "../contract.ts";
import type { Service } from "./service.ts";

/** The services of one command, which under `--watch` outlive the plan that started them. */
export class ServiceSet {
  /** By label, in the order in which they started. One that has ended stays, for the status line. */
  readonly #services = new Map<string, Service>();

  #started = Promise.withResolvers<void>();

  /** Resolves when another service is added. */
  get nextStart(): Promise<void> {
    return this.#started.promise;
  }

  get all(): Service[] {
    return [...this.#services.values()];
  }

  get alive(): Service[] {
    return this.all.filter((service) => service.isAlive);
  }

  /** The running service of that label. */
  find({ label }: Step): Service | undefined {
    const service = this.#services.get(label);
    return service?.isAlive ? service : undefined;
  }

  add(service: Service): void {
    this.#services.set(service.run.label, service);
    this.#started.resolve();
    this.#started = Promise.withResolvers();
  }

  /** Stops some services, each after those among them that depend on it. The others stop side by side. */
  async stop(services: readonly Service[], signal: NodeJS.Signals): Promise<void> {
    const needsOf = ({ run }: Service): Set<string> =>
      new Set([...reachable(run.waitsFor, (step) => step.waitsFor)].map(({ label }) => label));
    const needs = new Map(services.map((service) => [service, needsOf(service)]));
    const stopInTurn = async (service: Service): Promise<void> => {
      const dependents = services.filter((other) => needs.get(other)?.has(service.run.label));
      await Promise.all(dependents.map(({ ended }) => ended));
      await service.stop(signal);
    };
    await Promise.all(services.toReversed().map(stopInTurn));
  }
}
