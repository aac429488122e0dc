import { type Context, compareText } from "@mrd/core";
import type { Run, Session } from "@mrd/tasks";
import type { Contents } from "./entry.ts";
import { Fingerprint } from "./fingerprint.ts";
import { Guards } from "./guards.ts";
import { History } from "./history.ts";
import { Keys } from "./keys.ts";
import type { Outputs } from "./outputs.ts";
import { type RemoteSettings, remoteSettings } from "./remote.ts";
import type { Server } from "./server.ts";
import type { Store } from "./store.ts";
import type { Workspace } from "./workspace.ts";

/** A run that the cache takes part in. */
export interface Attempt {
  run: Run;
  key: Fingerprint;
  outputs: Outputs;
  /** Whether another task of this session declares the path as its output too. */
  isShared(path: string): boolean;
  /** Called when the run has ended. */
  cleanUps: (() => void)[];
}

/** What looking up and storing share during one session. */
export class Cache {
  readonly context: Context;
  readonly session: Session;
  readonly store: Store;
  readonly workspace: Workspace;
  readonly keys: Keys;
  readonly guards: Guards;
  readonly history: History;
  readonly #settings: RemoteSettings | undefined;
  #server: Promise<Server> | undefined;

  constructor(session: Session, store: Store, workspace: Workspace) {
    this.context = workspace.context;
    this.session = session;
    this.store = store;
    this.workspace = workspace;
    this.keys = new Keys(workspace, session);
    this.guards = new Guards(workspace.hasher);
    this.history = new History(store.dir);
    this.#settings = remoteSettings(this.context.project);
  }

  /** Its code is loaded by the first miss. */
  server(): Promise<Server> | undefined {
    const settings = this.#settings;
    if (settings)
      this.#server ??= import("./server.ts").then(
        ({ Server }) => new Server(settings, this.store, this.context.log, this.session.signal),
      );
    return this.#server;
  }

  /** Tells the runs that wait for this one what it left. */
  markEnded({ run, key, outputs }: Attempt, contents: Contents): void {
    // The files that it found among its outputs are in no other key.
    const kept = contents.kept.toSorted(([a], [b]) => compareText(a, b));
    this.keys.markEnded(run, kept.length === 0 ? key : Fingerprint.of([["its key", key], ...kept]));
    this.guards.expect(run, outputs, contents);
  }

  async close(): Promise<void> {
    this.history.save();
    this.workspace.save();
    await (await this.#server)?.finish();
    this.store.close();
  }
}
