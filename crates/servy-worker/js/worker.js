// The Worker's handlers.

import { start, wasm } from "./instance.js";
import { headerLines } from "./messages.js";
import { finish, recover } from "./tasks.js";

/** @import { Context, Exports } from "./instance.js" */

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
 * @param {Request} request
 * @param {unknown} _env
 * @param {Context} context
 * @returns {Response | Promise<Response>}
 */
function answer(request, _env, context) {
  const { method } = request;
  const head = `${method}\n${request.url}\n${headerLines(request.headers)}`;
  let outcome;
  try {
    outcome = wasm.servy_fetch(head, method === "GET" ? undefined : request, context);
  } catch (trap) {
    recover(trap);
    return lost();
  }
  if (typeof outcome !== "number") return outcome;

  const response = finish(outcome).then((result) => (result instanceof Response ? result : lost()));
  // Were the client to leave, the task would otherwise be neither finished nor freed.
  context.waitUntil(response);
  return response;
}

function lost() {
  const headers = { "content-type": "text/plain; charset=utf-8" };
  return new Response("Something went wrong on our side.", { status: 500, headers });
}
