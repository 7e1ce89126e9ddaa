// Streamed bodies. The other halves are src/incoming.rs and src/http/body.rs.

import { generation } from "./instance.js";
import { cancel, finish } from "./tasks.js";

/** @import { Context } from "./instance.js" */

/** @type {WeakMap<Request | Response, ReadableStreamDefaultReader<Uint8Array> | undefined>} */
const readers = new WeakMap();

/** @type {ReadableStream | null} */
let offered = null;

/**
 * The next chunk of the body, or `undefined` at its end.
 * @param {Request | Response} message
 */
export async function readChunk(message) {
  if (!readers.has(message)) readers.set(message, message.body?.getReader());
  return (await readers.get(message)?.read())?.value;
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
