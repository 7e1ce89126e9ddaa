// The way in. The other half is src/request.rs.

import { generation, start, wasm } from "./instance.js";
import { refresh, writeText } from "./memory.js";
import { lost, responseAt } from "./responses.js";
import { finish, recover } from "./tasks.js";

/** @import { Context, Exports } from "./instance.js" */

const NEWLINE = 10;
const COLON = 58;

const inbox = { generation: -1, address: 0, size: 0, used: 0 };

/** @type {Request | undefined} */
let request;
/** @type {Context | undefined} */
let context;

export const currentRequest = () => request;
export const currentContext = () => context;

/**
 * Starts the application, so that a bad setting or route fails the deploy and not the visitors.
 * @param {Exports} exports
 * @param {Record<string, unknown>} env
 */
export function createWorker(exports, env) {
  start(exports, env);
  return { fetch: answer };
}

/**
 * @param {Request} incoming
 * @param {unknown} _env
 * @param {Context} itsContext
 * @returns {Response | Promise<Response>}
 */
function answer(incoming, _env, itsContext) {
  let outcome;
  request = incoming;
  context = itsContext;
  try {
    outcome = wasm.servy_fetch(writeHead(incoming));
  } catch (trap) {
    recover(trap);
    return lost();
  } finally {
    request = context = undefined;
  }
  if (outcome > 0) return responseAt(outcome);

  const response = finish(-outcome).then((result) => (result instanceof Response ? result : lost()));
  // Were the client to leave, the task would otherwise be neither finished nor freed.
  itsContext.waitUntil(response);
  return response;
}

/**
 * Fills the inbox, and returns how many bytes it holds.
 * @param {Request} incoming
 */
function writeHead({ method, url, headers }) {
  if (inbox.generation !== generation) Object.assign(inbox, { generation, size: 0 });
  inbox.used = 0;
  refresh();
  write(method, NEWLINE);
  write(url, NEWLINE);
  headers.forEach(writeHeader);
  return inbox.used;
}

/**
 * @param {string} value
 * @param {string} name
 */
function writeHeader(value, name) {
  write(name, COLON);
  write(value, NEWLINE);
}

/**
 * @param {string} text
 * @param {number} ending
 */
function write(text, ending) {
  const needed = inbox.used + text.length * 3 + 1;
  if (needed > inbox.size) {
    inbox.size = Math.max(needed * 2, 4096);
    inbox.address = wasm.servy_inbox(inbox.size);
    refresh();
  }
  inbox.used = writeText(inbox.address + inbox.used, text, ending) - inbox.address;
}
