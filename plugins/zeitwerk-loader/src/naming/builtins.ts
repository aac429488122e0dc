/**
 * Bun's own globals. They are listed, not read from `globalThis`, because an application may have added globals of
 * its own before mrd loads, and those may be reopened. A test compares the list with the executable's.
 */
const NAMES = `
AbortController AbortSignal AggregateError Array ArrayBuffer AsyncDisposableStack Atomics BigInt BigInt64Array
BigUint64Array Blob Boolean BroadcastChannel Buffer BuildError BuildMessage Bun ByteLengthQueuingStrategy CloseEvent
CompressionStream CountQueuingStrategy Crypto CryptoKey CustomEvent DOMException DataView Date DecompressionStream
DisposableStack Error ErrorEvent EvalError Event EventTarget File FinalizationRegistry Float16Array Float32Array
Float64Array FormData Function HTMLRewriter Headers Infinity Int16Array Int32Array Int8Array Intl Iterator JSON Map
Math MessageChannel MessageEvent MessagePort NaN Number Object Performance PerformanceEntry PerformanceMark
PerformanceMeasure PerformanceObserver PerformanceObserverEntryList PerformanceResourceTiming PerformanceServerTiming
PerformanceTiming Promise Proxy RangeError ReadableByteStreamController ReadableStream ReadableStreamBYOBReader
ReadableStreamBYOBRequest ReadableStreamDefaultController ReadableStreamDefaultReader ReferenceError Reflect RegExp
Request ResolveError ResolveMessage Response Set ShadowRealm SharedArrayBuffer String SubtleCrypto SuppressedError
Symbol SyntaxError Temporal TextDecoder TextDecoderStream TextEncoder TextEncoderStream TransformStream
TransformStreamDefaultController TypeError URIError URL URLPattern URLSearchParams Uint16Array Uint32Array Uint8Array
Uint8ClampedArray WeakMap WeakRef WeakSet WebAssembly WebSocket Worker WritableStream WritableStreamDefaultController
WritableStreamDefaultWriter addEventListener alert atob btoa clearImmediate clearInterval clearTimeout confirm
console crypto decodeURI decodeURIComponent dispatchEvent encodeURI encodeURIComponent escape eval fetch global
globalThis isFinite isNaN navigator onerror onmessage parseFloat parseInt performance postMessage process prompt
queueMicrotask removeEventListener reportError self setImmediate setInterval setTimeout structuredClone undefined
unescape
`;

let names: Set<string> | undefined;

export function isBuiltin(cname: string): boolean {
  names ??= new Set(NAMES.trim().split(/\s+/));
  return names.has(cname) || cname in Object.prototype;
}
