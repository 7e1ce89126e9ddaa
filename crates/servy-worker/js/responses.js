// The way out. The other half is src/response.rs.

import { env } from "./instance.js";
import { copyBytes, readText, readWord, refresh } from "./memory.js";
import { openSocket } from "./sockets.js";
import { takeStream } from "./streams.js";

const ASCII = 1;
const CONSTANT = 2;
const STREAM = 3;
const SOCKET = 4;

/** A longer body is handed over as bytes, which spares the runtime decoding and encoding it. */
const LONGEST_TEXT = 512;

/** @type {{ init: ResponseInit, hasType: boolean }[]} */
const heads = [];

/**
 * Short constant bodies, by their address in this instance.
 * @type {Map<number, { length: number, text: string | undefined }>}
 */
const constants = new Map();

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
  // Only a new instance defines the first head.
  if (head === 0) constants.clear();
  const headers = appendLines(new Headers(), lines);
  heads[head] = { init: status === 200 ? { headers } : { status, headers }, hasType: headers.has("content-type") };
}

/** @param {number} outbox */
export function responseAt(outbox) {
  refresh();
  const { init, hasType } = heads[readWord(outbox, 0)];
  if (readWord(outbox, 1) === SOCKET) {
    const headers = appendLines(new Headers(init.headers), readText(readWord(outbox, 4), readWord(outbox, 5), false));
    const actors = /** @type {DurableObjectNamespace | undefined} */ (env.ACTORS);
    return openSocket(actors, readText(readWord(outbox, 2), readWord(outbox, 3), false), headers);
  }
  const response = new Response(body(readWord(outbox, 1), readWord(outbox, 2), readWord(outbox, 3), hasType), init);
  const length = readWord(outbox, 5);
  if (length > 0) appendLines(response.headers, readText(readWord(outbox, 4), length, readWord(outbox, 6) === 1));
  return response;
}

/**
 * Always a copy: a Response would keep a view of wasm's memory, and send whatever is there by then.
 * @param {number} kind
 * @param {number} address
 * @param {number} length
 * @param {boolean} hasType Without a type, a string would be given one.
 */
function body(kind, address, length, hasType) {
  if (kind === STREAM) return takeStream();
  if (length === 0) return null;
  if (hasType && length <= LONGEST_TEXT) {
    if (kind === ASCII) return readText(address, length, true);
    if (kind === CONSTANT) return constantText(address, length) ?? copyBytes(address, length);
  }
  return copyBytes(address, length);
}

/**
 * @param {number} address
 * @param {number} length
 */
function constantText(address, length) {
  let known = constants.get(address);
  if (known?.length !== length) {
    const isAscii = copyBytes(address, length).every((byte) => byte < 0x80);
    known = { length, text: isAscii ? readText(address, length, true) : undefined };
    constants.set(address, known);
  }
  return known.text;
}

/** The answer to a request that was in an instance when it trapped. */
export function lost() {
  const headers = { "content-type": "text/plain; charset=utf-8" };
  return new Response("Something went wrong on our side.", { status: 500, headers });
}
