import { timingSafeEqual } from "node:crypto";
import { createReadStream, createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { setTimeout } from "node:timers/promises";
import { createZstdCompress, createZstdDecompress, zstdDecompressSync } from "node:zlib";
import { errnoOf } from "mrd/plugin";
import { Deadline } from "./deadline.ts";
import { authorisationAdvice, HttpError, mayPass, Refused } from "./failures.ts";
import type { RemoteSettings } from "./settings.ts";

const SMALL_BYTES = 64 * 1024;
const MAX_IN_MEMORY = 4 * 1024 * 1024;
const MAX_REDIRECTS = 3;
/** For one transfer. */
const MAX_RETRIES = 2;
/** For all transfers together. Each transfer that succeeds earns one back. */
const RETRIES_IN_A_ROW = 2;
const FIRST_BACKOFF_MS = 100;
const MAX_BACKOFF_MS = 2000;
/** No run waits for an upload, so uploads follow a server's Retry-After, until this long after its first. */
const UPLOAD_PATIENCE_MS = 30_000;

interface RequestOptions {
  method: string;
  signal: AbortSignal;
  headers?: Record<string, string>;
  body?: Blob;
}

/** Only 307 and 308 promise that an upload may be sent on as it is. */
function redirectTarget({ status, headers }: Response, from: URL, method: string): URL | undefined {
  const isRedirect = status >= (method === "PUT" ? 307 : 301) && status <= 308;
  const next = isRedirect ? URL.parse(headers.get("location") ?? "about:", from.href) : null;
  return next && /^https?:$/.test(next.protocol) ? next : undefined;
}

type Bytes = AsyncIterable<Uint8Array>;

/** Passes bytes through, and shows each piece to `observe`. */
function tap(observe: (piece: Uint8Array) => void): (source: Bytes) => Bytes {
  return async function* (source) {
    for await (const piece of source) {
      observe(piece);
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

function unpack(source: Bytes | Uint8Array[], file: string, maxBytes: number): Promise<void> {
  return pipeline(source, createZstdDecompress(), limitedTo(maxBytes), createWriteStream(file));
}

/** Setting up streams takes longer than unpacking a small entry in memory. Undefined if it proves not to be small. */
function unpackInMemory(bytes: Uint8Array, maxBytes: number): Buffer | undefined {
  try {
    return zstdDecompressSync(bytes, { maxOutputLength: Math.min(maxBytes, MAX_IN_MEMORY), chunkSize: 4096 });
  } catch (error) {
    if (errnoOf(error) === "ERR_BUFFER_TOO_LARGE") return undefined;
    throw error;
  }
}

/** An entry as it arrived. A small one is in memory, and any other in the file that was given. */
export type Download = { bytes: Buffer | undefined };

/** Speaks the Turborepo remote cache API. An artifact is an entry compressed with zstd. Any failure throws. */
export class Client {
  readonly #settings: RemoteSettings;
  readonly #signal: AbortSignal;
  #retriesLeft = RETRIES_IN_A_ROW;
  #patientUntil: number | undefined;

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

  /** One request, with its redirects. The token goes only to the server's own origin. */
  async #send(key: string, init: RequestOptions): Promise<{ response: Response; tag: string | null }> {
    const { url: home, team, token } = this.#settings;
    let url = new URL(home);
    url.pathname = `${home.pathname.replace(/\/+$/, "")}/v8/artifacts/${key}`;
    url.searchParams.set(team.startsWith("team_") ? "teamId" : "slug", team);
    // A server that redirects to a storage service gives the signature itself.
    let tag: string | null = null;
    for (let redirects = 0; ; redirects++) {
      const isHome = url.origin === home.origin;
      const headers = { ...init.headers, ...(token && isHome && { authorization: `Bearer ${token}` }) };
      const response = await fetch(url, { ...init, headers, redirect: "manual" });
      const { status } = response;
      tag ??= response.headers.get("x-artifact-tag");
      // A storage service that may not list its keys refuses those that it lacks.
      const isMiss = (status === 404 || (status === 403 && !isHome)) && init.method !== "PUT";
      if (response.ok || isMiss) return { response, tag };
      await response.body?.cancel();
      const next = redirects < MAX_REDIRECTS ? redirectTarget(response, url, init.method) : undefined;
      if (!next) throw new HttpError(response, isHome ? authorisationAdvice(status, token) : "");
      // A signed address is signed for GET, and would refuse a HEAD. Being sent there says that the entry exists.
      if (
        init.method === "HEAD" &&
        next.origin !== home.origin &&
        next.search !== "" &&
        !next.pathname.includes("/v8/artifacts/")
      ) {
        return { response: new Response(), tag };
      }
      url = next;
    }
  }

  #mayWait(ms: number): boolean {
    this.#patientUntil ??= performance.now() + UPLOAD_PATIENCE_MS;
    return performance.now() + ms <= this.#patientUntil;
  }

  /** Tries a transfer again after a failure that may pass. Retries are shared, so a dead server gets few in all. */
  async #withRetries<T>(transfer: (deadline: Deadline) => Promise<T>, { isUpload = false } = {}): Promise<T> {
    for (let retries = 0; ; retries++) {
      using deadline = new Deadline(this.#settings.timeout, this.#signal);
      try {
        const result = await transfer(deadline);
        this.#retriesLeft = Math.min(RETRIES_IN_A_ROW, this.#retriesLeft + 1);
        return result;
      } catch (error) {
        const wasAborted = deadline.signal.aborted;
        deadline.abort();
        if (wasAborted) throw deadline.signal.reason;
        const askedFor = error instanceof HttpError ? error.retryAfterMs : 0;
        const isPatient = isUpload && askedFor > 0 && this.#mayWait(askedFor);
        if (!mayPass(error) || (!isPatient && (retries >= MAX_RETRIES || this.#retriesLeft === 0))) throw error;
        if (!isPatient) this.#retriesLeft--;
        const backoff = Math.min(MAX_BACKOFF_MS, Math.max(askedFor, FIRST_BACKOFF_MS * 3 ** retries));
        await setTimeout(isPatient ? askedFor : backoff, undefined, { signal: this.#signal });
      }
    }
  }

  has(key: string): Promise<boolean> {
    return this.#withRetries(async ({ signal }) => (await this.#send(key, { method: "HEAD", signal })).response.ok);
  }

  /** Undefined if the server has no such entry. */
  download(key: string, file: string, maxBytes: number): Promise<Download | undefined> {
    return this.#withRetries((deadline) => this.#downloadOnce(key, file, maxBytes, deadline));
  }

  async #downloadOnce(key: string, file: string, maxBytes: number, deadline: Deadline): Promise<Download | undefined> {
    const { response, tag: tagText } = await this.#send(key, { method: "GET", signal: deadline.signal });
    if (!response.ok) {
      await response.body?.cancel();
      return undefined;
    }
    const signer = this.#signer(key);
    const tag = Buffer.from(tagText ?? "", "base64");
    let unpacked: Buffer | undefined;
    if (signer && tag.length === 0) throw new Refused("it has no signature");
    const arriving = tap((piece) => {
      signer?.update(piece);
      deadline.extend(piece.length, true);
    });
    try {
      if (
        Number(response.headers.get("content-length") ?? Number.NaN) <= SMALL_BYTES &&
        !response.headers.has("content-encoding")
      ) {
        const bytes = await response.bytes();
        signer?.update(bytes);
        unpacked = unpackInMemory(bytes, maxBytes);
        if (!unpacked) await unpack([bytes], file, maxBytes);
      } else await unpack(arriving(limitedTo(maxBytes)(response.body as Bytes)), file, maxBytes);
    } catch (error) {
      throw /^Z(?:STD)?_/.test(String((error as NodeJS.ErrnoException).code)) ? new Refused("it is damaged") : error;
    }
    const expected = signer?.digest();
    if (expected && (tag.length !== expected.length || !timingSafeEqual(tag, expected)))
      throw new Refused("its signature is wrong");
    return { bytes: unpacked };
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
    const headers = {
      "content-type": "application/octet-stream",
      ...(signer && { "x-artifact-tag": signer.digest("base64") }),
    };
    await this.#withRetries(
      async (deadline) => {
        deadline.extend(body.size);
        const { response } = await this.#send(key, { method: "PUT", signal: deadline.signal, headers, body });
        await response.body?.cancel();
      },
      { isUpload: true },
    );
  }
}
