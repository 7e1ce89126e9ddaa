// Streamed bodies. The other halves are src/incoming.rs and src/http/body.rs.

import { generation } from "./instance.js";
import { cancel, finish } from "./tasks.js";

/** @import { Context } from "./instance.js" */

/** @typedef {{ body: ReadableStream | null }} Message A request, a response, or an object of R2. */

/** The usual reader gives 4 KiB at a time, and each chunk costs a trip into wasm. */
const CHUNK_BYTES = 128 << 10;

/** Most bodies fit in this. */
const FIRST_CHUNK_BYTES = 16 << 10;

/** @type {WeakMap<Message, { reader: ReadableStreamBYOBReader | ReadableStreamDefaultReader, buffer: ArrayBufferLike }>} */
const readings = new WeakMap();

/** @type {ReadableStream | null} */
let offered = null;

/**
 * The next chunk of the body, or `undefined` at its end. A chunk is whatever has arrived, and is valid only until the next call.
 * @param {Message} message
 * @returns {Promise<Uint8Array | undefined>}
 */
export async function readChunk(message) {
  if (!message.body) return undefined;
  const reading = readings.get(message) ?? { reader: readerOf(message.body), buffer: new ArrayBuffer(FIRST_CHUNK_BYTES) };
  readings.set(message, reading);
  const { reader, buffer } = reading;
  if (!(reader instanceof ReadableStreamBYOBReader)) return (await reader.read()).value;
  const { done, value } = await reader.read(new Uint8Array(buffer));
  if (done) return undefined;
  const isTooSmall = value.length === value.buffer.byteLength && value.length < CHUNK_BYTES;
  reading.buffer = isTooSmall ? new ArrayBuffer(CHUNK_BYTES) : value.buffer;
  return value;
}

/**
 * A stream that another Worker has made in JavaScript may have only the usual reader.
 * @param {ReadableStream} body
 */
function readerOf(body) {
  try {
    return body.getReader({ mode: "byob" });
  } catch {
    return body.getReader();
  }
}

/**
 * What is left of a body that has been read from.
 * @param {Message} message
 */
export function restOf(message) {
  readings.get(message)?.reader.releaseLock();
  readings.delete(message);
  return message.body;
}

/** @param {ReadableStream | null} stream */
export function offerStream(stream) {
  offered = stream;
}

/** The stream that was offered last, for the next response. */
export function takeStream() {
  const stream = offered;
  offered = null;
  return stream;
}

/** Carries a streamed response. A write is done when the client has taken it. */
export class Pipe {
  #stream;
  #writer;

  /** @param {number} [length] */
  constructor(length) {
    this.#stream = length === undefined ? new IdentityTransformStream() : new FixedLengthStream(length);
    this.#writer = this.#stream.writable.getWriter();
  }

  /** @param {Uint8Array} chunk A view of wasm's memory. */
  write(chunk) {
    return this.#writer.write(chunk.slice());
  }

  /**
   * @param {Context} context
   * @param {number} task
   */
  open(context, task) {
    const home = generation;
    this.#writer.closed.catch(() => cancel(task, home));
    const ended = finish(task).then((isWhole) =>
      isWhole ? this.#writer.close() : this.#writer.abort(new Error("The response's stream failed.")),
    );
    // A failure now only means that the client has left.
    context.waitUntil(ended.catch(() => {}));
    offered = this.#stream.readable;
  }
}
