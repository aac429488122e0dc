import { timingSafeEqual } from "node:crypto";
import { createReadStream, createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { createZstdCompress, createZstdDecompress } from "node:zlib";
import type { RemoteSettings } from "./settings.ts";

const MAX_REDIRECTS = 3;
/** Each byte of a transfer buys it this much more time, so the slowest that is borne is 100 kB/s. */
const MS_PER_BYTE = 0.01;

/** An entry that the server gave, and that must not be used. */
export class Refused extends Error {}

type Bytes = AsyncIterable<Uint8Array>;

/** Passes bytes through, and shows each piece to `look`. */
function tap(look: (piece: Uint8Array) => void): (source: Bytes) => Bytes {
  return async function* (source) {
    for await (const piece of source) {
      look(piece);
      yield piece;
    }
  };
}

function limitedTo(maxBytes: number): (source: Bytes) => Bytes {
  let total = 0;
  return tap(({ length }) => {
    total += length;
    if (total > maxBytes) throw new Refused(`it unpacks to more than ${maxBytes} bytes`);
  });
}

/** Aborts a request that is silent or too slow. */
class Deadline implements Disposable {
  readonly #controller = new AbortController();
  readonly signal: AbortSignal;
  readonly #timeout: number;
  #end: number;
  #timer: Timer | undefined;

  constructor(timeout: number, outer: AbortSignal) {
    this.signal = AbortSignal.any([this.#controller.signal, outer]);
    this.#timeout = timeout;
    this.#end = performance.now() + timeout;
    this.extend(0);
  }

  /** Allows for `bytes` more. For those that have arrived already, silence is still limited to the timeout. */
  extend(bytes: number, haveArrived = false): void {
    const now = performance.now();
    this.#end = Math.min(this.#end + bytes * MS_PER_BYTE, haveArrived ? now + this.#timeout : Number.POSITIVE_INFINITY);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#controller.abort(new Error("it did not answer in time")), this.#end - now);
  }

  [Symbol.dispose](): void {
    clearTimeout(this.#timer);
    this.#controller.abort();
  }
}

/** Speaks the Turborepo remote cache API. An artifact is an entry compressed with zstd. Any failure throws. */
export class Client {
  readonly #settings: RemoteSettings;
  readonly #signal: AbortSignal;

  constructor(settings: RemoteSettings, signal: AbortSignal) {
    this.#settings = settings;
    this.#signal = signal;
  }

  #signer(key: string): Bun.CryptoHasher | undefined {
    const { signatureKey, team } = this.#settings;
    return signatureKey === undefined
      ? undefined
      : new Bun.CryptoHasher("sha256", signatureKey).update(key).update(team);
  }

  async #send(
    key: string,
    init: { method: string; signal: AbortSignal; headers?: Record<string, string>; body?: Blob },
  ): Promise<Response> {
    const { url: home, team, token } = this.#settings;
    let url = new URL(home);
    url.pathname = `${home.pathname.replace(/\/+$/, "")}/v8/artifacts/${key}`;
    url.searchParams.set(team.startsWith("team_") ? "teamId" : "slug", team);
    for (let redirects = 0, retries = 0; ; ) {
      const headers = {
        ...init.headers,
        ...(token && url.origin === home.origin && { authorization: `Bearer ${token}` }),
      };
      const response = await fetch(url, { ...init, headers, redirect: "manual" });
      const { status } = response;
      if (response.ok || (status === 404 && init.method !== "PUT")) return response;
      await response.body?.cancel();
      const next =
        status >= 301 && status <= 308 ? URL.parse(response.headers.get("location") ?? "about:", url.href) : null;
      if (
        next &&
        /^https?:$/.test(next.protocol) &&
        redirects++ < MAX_REDIRECTS &&
        (init.method !== "PUT" || status >= 307)
      )
        url = next;
      else if ((status === 429 || (status >= 500 && status !== 501)) && retries++ === 0) await Bun.sleep(100);
      else
        throw Object.assign(
          new Error(`it answered ${status}${status === 401 || status === 403 ? " (check MRD_CACHE_TOKEN)" : ""}`),
          { status },
        );
    }
  }

  async has(key: string): Promise<boolean> {
    using deadline = new Deadline(this.#settings.timeout, this.#signal);
    return (await this.#send(key, { method: "HEAD", signal: deadline.signal })).ok;
  }

  /** False if the server has no such entry. */
  async download(key: string, file: string, maxBytes: number): Promise<boolean> {
    using deadline = new Deadline(this.#settings.timeout, this.#signal);
    const response = await this.#send(key, { method: "GET", signal: deadline.signal });
    if (!response.ok) return false;
    const signer = this.#signer(key);
    const tag = Buffer.from(response.headers.get("x-artifact-tag") ?? "", "base64");
    if (signer && tag.length === 0) throw new Refused("it has no signature");
    const arriving = tap((piece) => {
      signer?.update(piece);
      deadline.extend(piece.length, true);
    });
    try {
      await pipeline(
        arriving(limitedTo(maxBytes)(response.body as Bytes)),
        createZstdDecompress(),
        limitedTo(maxBytes),
        createWriteStream(file),
      );
    } catch (error) {
      throw /^Z(?:STD)?_/.test(String((error as NodeJS.ErrnoException).code)) ? new Refused("it is damaged") : error;
    }
    const expected = signer?.digest();
    if (expected && (tag.length !== expected.length || !timingSafeEqual(tag, expected)))
      throw new Refused("its signature is wrong");
    return true;
  }

  /** The request needs its length and signature first, so the entry is compressed into the file `scratch`. */
  async upload(key: string, file: string, scratch: string): Promise<void> {
    const signer = this.#signer(key);
    await pipeline(
      createReadStream(file),
      createZstdCompress(),
      tap((piece) => signer?.update(piece)),
      createWriteStream(scratch),
    );
    const body = Bun.file(scratch);
    using deadline = new Deadline(this.#settings.timeout, this.#signal);
    deadline.extend(body.size);
    const headers = {
      "content-type": "application/octet-stream",
      ...(signer && { "x-artifact-tag": signer.digest("base64") }),
    };
    await (await this.#send(key, { method: "PUT", signal: deadline.signal, headers, body })).body?.cancel();
  }
}
