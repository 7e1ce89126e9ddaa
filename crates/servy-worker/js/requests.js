// Passes requests into wasm, by writing them to a buffer in its memory, the inbox. The other half is src/http/request.rs.

import { eventHandlers } from "./events.js";
import { generation, start, wasm } from "./instance.js";
import { refresh, writeByte, writeBytes, writeText } from "./memory.js";
import { internalErrorResponse, responseAt } from "./responses.js";
import { enter, finish, leave, recover } from "./tasks.js";

/** @import { Context, Exports } from "./instance.js" */

const NEWLINE = 10;
const COLON = 58;
const SHORT_BODY = 16_384;

const inbox = { generation: -1, address: 0, size: 0, used: 0 };

/** @type {Request | undefined} */
let request;
/** @type {Context | undefined} */
let context;

export const currentRequest = () => request;
export const currentContext = () => context;

/**
 * Cloudflare's information about a request. Another Worker may give its request a `cf` that holds only options. That `cf` is ignored, since
 * the `worker` crate's accessors would panic on it.
 * @param {Request | undefined} incoming
 */
export const cfOf = (incoming) => (incoming?.cf?.colo ? incoming.cf : undefined);

/**
 * Starts the application, so that a bad setting or route fails the deploy and not the visitors.
 * @param {Exports} exports
 * @param {Record<string, unknown>} env
 */
export function createWorker(exports, env) {
  start(exports, env);
  return { fetch: answer, ...eventHandlers(exports) };
}

/**
 * @param {Request} incoming
 * @param {unknown} _env
 * @param {Context} itsContext
 * @returns {Response | Promise<Response>}
 */
function answer(incoming, _env, itsContext) {
  const { method } = incoming;
  const length = method === "GET" ? 0 : Number(incoming.headers.get("content-length"));
  if (!(length > 0 && length <= SHORT_BODY)) return respond(incoming, method, itsContext, undefined);
  // Waiting for a short body here costs far less than a task that reads a stream.
  return incoming.bytes().then(
    (body) => respond(incoming, method, itsContext, body),
    () => new Response("The request's body is cut short or malformed.", { status: 400 }),
  );
}

/**
 * @param {Request} incoming
 * @param {string} method
 * @param {Context} itsContext
 * @param {Uint8Array | undefined} body If it has been read.
 */
function respond(incoming, method, itsContext, body) {
  let outcome;
  enter();
  request = incoming;
  context = itsContext;
  try {
    emptyInbox();
    const methodEnd = write(method);
    const urlEnd = write(incoming.url);
    outcome = wasm.servy_fetch(methodEnd, urlEnd, body ? writeBody(body) : urlEnd);
  } catch (trap) {
    recover(trap);
    return internalErrorResponse();
  } finally {
    request = context = undefined;
    leave();
  }
  if (outcome > 0) return responseAt(outcome);

  const response = finish(-outcome).then((result) => (result instanceof Response ? result : internalErrorResponse()));
  // Without this, a client that disconnects would leave the task neither finished nor freed.
  itsContext.waitUntil(response);
  return response;
}

/** Puts the current request's headers in the inbox, as `name:value` lines, and returns their length. */
export function writeHeaders() {
  emptyInbox();
  request?.headers.forEach(writeHeader);
  return inbox.used;
}

function emptyInbox() {
  if (inbox.generation !== generation) Object.assign(inbox, { generation, size: 0 });
  inbox.used = 0;
  refresh();
}

/**
 * @param {string} value
 * @param {string} name
 */
function writeHeader(value, name) {
  write(name);
  writeByte(inbox.address + inbox.used++, COLON);
  write(value);
  writeByte(inbox.address + inbox.used++, NEWLINE);
}

/**
 * Appends the text to the inbox, leaving room for one more byte. Returns how many bytes the inbox then holds.
 * @param {string} text
 */
function write(text) {
  reserve(text.length * 3 + 1);
  return (inbox.used += writeText(inbox.address + inbox.used, text));
}

/** @param {Uint8Array} body */
function writeBody(body) {
  reserve(body.length);
  writeBytes(inbox.address + inbox.used, body);
  return (inbox.used += body.length);
}

/** @param {number} more */
function reserve(more) {
  if (inbox.used + more <= inbox.size) return;
  inbox.size = Math.max((inbox.used + more) * 2, 4096);
  inbox.address = wasm.servy_inbox(inbox.size);
  refresh();
}
