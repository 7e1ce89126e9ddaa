// Requests and responses, between the runtime's types and what wasm reads and writes.

import { generation } from "./instance.js";
import { cancel, finish } from "./tasks.js";

/** @import { Context } from "./instance.js" */

/** @type {{ status: number, headers: Headers }[]} */
const heads = [];

/** @type {WeakMap<Request | Response, ReadableStreamDefaultReader<Uint8Array> | undefined>} */
const readers = new WeakMap();

/**
 * Each header as a `name:value` line.
 * @param {Headers} headers
 */
export function headerLines(headers) {
  let lines = "";
  headers.forEach((value, name) => {
    lines += `${name}:${value}\n`;
  });
  return lines;
}

/**
 * @param {Headers} headers
 * @param {string} lines Names and values, each followed by a newline.
 */
export function appendLines(headers, lines) {
  const parts = lines.split("\n");
  for (let index = 1; index < parts.length; index += 2) headers.append(parts[index - 1], parts[index]);
  return headers;
}

/**
 * @param {number} head
 * @param {number} status
 * @param {string} lines
 */
export function defineHead(head, status, lines) {
  heads[head] = { status, headers: appendLines(new Headers(), lines) };
}

/**
 * @param {number} head
 * @param {Uint8Array} body A view of wasm's memory, which the constructor would keep and not copy.
 */
export function respond(head, body) {
  return new Response(body.length === 0 ? null : body.slice(), heads[head]);
}

/**
 * @param {Response} response
 * @param {string} lines
 */
export function addHeaders(response, lines) {
  appendLines(response.headers, lines);
}

/**
 * The next chunk of the body, or `undefined` at its end.
 * @param {Request | Response} message
 */
export async function readChunk(message) {
  if (!readers.has(message)) readers.set(message, message.body?.getReader());
  return (await readers.get(message)?.read())?.value;
}

/** Carries a streamed response. A write is done when the client has taken it. */
export class Pipe {
  #stream = new IdentityTransformStream();
  #writer = this.#stream.writable.getWriter();
  #context;

  /** @param {Context} context */
  constructor(context) {
    this.#context = context;
  }

  /** @param {Uint8Array} chunk A view of wasm's memory. */
  write(chunk) {
    return this.#writer.write(chunk.slice());
  }

  /**
   * @param {number} head
   * @param {number} task The task that writes.
   */
  respond(head, task) {
    const home = generation;
    this.#writer.closed.catch(() => generation === home && cancel(task));
    const ended = finish(task).then((isWhole) =>
      isWhole ? this.#writer.close() : this.#writer.abort(new Error("The response's stream failed.")),
    );
    // A failure now only means that the client has left.
    this.#context.waitUntil(ended.catch(() => {}));
    return new Response(this.#stream.readable, heads[head]);
  }
}
