// Builds a Response from what wasm has put in its outbox. The other half is src/http/response.rs, which describes the layout.

import { openSocket } from "./hub-choice.js";
import { env, generation } from "./instance.js";
import { copyBytes, readShortAscii, readText, readWord, refresh } from "./memory.js";
import { takeStream } from "./streams.js";

const CONSTANT = 1;
const STREAM = 2;
const SOCKET = 3;

/** Stands for a computed value in a head. */
const BLANK = "\r";

/**
 * @typedef {object} Head
 * @property {{ status?: number, headers: Headers }} init Reused, since a Response copies it, and making Headers is slow.
 * @property {string[][]} fields
 * @property {string[]} blanks The names of the computed values.
 * @property {boolean} repeatsAName
 * @property {boolean} hasType
 */

/** @type {Head[]} */
const heads = [];

/** A cache of the constant bodies that are short and ASCII, as strings. The key is the body's address in the current wasm instance. */
const constants = { generation, texts: /** @type {Map<number, { length: number, text?: string }>} */ (new Map()) };

/** @param {string} lines Names and values, each followed by a newline. */
export function fieldsOf(lines) {
  const parts = lines.split("\n");
  return Array.from({ length: parts.length >> 1 }, (_, index) => parts.slice(2 * index, 2 * index + 2));
}

/**
 * @param {number} head
 * @param {number} status
 * @param {string} lines
 */
export function defineHead(head, status, lines) {
  if (constants.generation !== generation) Object.assign(constants, { generation, texts: new Map() });
  const fields = fieldsOf(lines);
  const headers = new Headers(fields.filter(([, value]) => value !== BLANK));
  const names = new Set(fields.map(([name]) => name.toLowerCase()));
  heads[head] = {
    init: status === 200 ? { headers } : { status, headers },
    fields,
    blanks: fields.filter(([, value]) => value === BLANK).map(([name]) => name),
    repeatsAName: names.size < fields.length,
    hasType: names.has("content-type"),
  };
}

/** @param {number} outbox */
export function responseAt(outbox) {
  refresh();
  const head = heads[readWord(outbox, 0)];
  const kind = readWord(outbox, 1);
  fillBlanks(head, outbox);
  if (kind === SOCKET) {
    const actors = /** @type {DurableObjectNamespace | undefined} */ (env.ACTORS);
    return openSocket(actors, textAt(outbox, 2), new Headers(head.init.headers));
  }
  return new Response(body(kind, readWord(outbox, 2), readWord(outbox, 3), head.hasType), head.init);
}

/**
 * @param {Head} head
 * @param {number} outbox
 */
function fillBlanks({ init, fields, blanks, repeatsAName }, outbox) {
  if (!repeatsAName) {
    for (let index = 0; index < blanks.length; index++) init.headers.set(blanks[index], textAt(outbox, 4 + 2 * index));
  } else if (blanks.length > 0) {
    let word = 2;
    init.headers = new Headers(fields.map(([name, value]) => [name, value === BLANK ? textAt(outbox, (word += 2)) : value]));
  }
}

/**
 * @param {number} outbox
 * @param {number} word Holds the text's address, and the next one its length.
 */
function textAt(outbox, word) {
  return readText(readWord(outbox, word), readWord(outbox, word + 1));
}

/**
 * The body is always copied: a Response would keep a view of wasm's memory, and send whatever that memory holds later. A short body is
 * cheaper as a string.
 * @param {number} kind
 * @param {number} address
 * @param {number} length
 * @param {boolean} hasType Whether there is a Content-Type. If not, the runtime would add one for a string.
 */
function body(kind, address, length, hasType) {
  if (kind === STREAM) return takeStream();
  if (length === 0) return null;
  const text = hasType ? (kind === CONSTANT ? constantText : readShortAscii)(address, length) : undefined;
  return text ?? copyBytes(address, length);
}

/**
 * @param {number} address
 * @param {number} length
 */
function constantText(address, length) {
  let known = constants.texts.get(address);
  if (known?.length !== length) {
    known = { length, text: readShortAscii(address, length) };
    constants.texts.set(address, known);
  }
  return known.text;
}

/** The answer to a request that was in an instance when it trapped. */
export function internalErrorResponse() {
  const headers = { "content-type": "text/plain; charset=utf-8" };
  return new Response("Something went wrong on our side.", { status: 500, headers });
}
