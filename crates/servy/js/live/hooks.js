// The application's own scripts, each tied to an element.

import { all, attribute, safe } from "./dom.js";
import { send, view } from "./socket.js";

/**
 * @typedef {object} HookContext
 * @property {Element} el
 * @property {(event: string, params?: Record<string, string>) => Promise<unknown>} push Gives the view's reply.
 * @property {(event: string, listener: (payload: unknown) => void) => void} on
 */

/** @typedef {"mounted" | "updated" | "destroyed"} Stage */
/** @typedef {Partial<Record<Stage, (context: HookContext) => void>>} Hook */
/** @typedef {{ name: string | null, hook: Hook, context: HookContext, listeners: EventTarget, html?: string }} Hooked */

/** @type {Map<Element, Hooked>} */
const hooks = new Map();

/** @type {(hooked: Hooked, stage: Stage) => void} */
function tell({ hook, context }, stage) {
  try {
    hook[stage]?.(context);
  } catch (error) {
    // One faulty hook must not stop the page.
    reportError(error);
  }
}

/**
 * @param {Element} el
 * @param {EventTarget} listeners
 * @returns {HookContext}
 */
function contextOf(el, listeners) {
  return {
    el,
    push(event, params) {
      const answer = new Promise((resolve, reject) => {
        if (!view.isMounted) return reject(new Error("The view is not connected."));
        send("event", event, { after: ({ error, reply }) => (error ? reject(new Error(error)) : resolve(reply && JSON.parse(reply))) }, new URLSearchParams(params), el);
      });
      // Most hooks do not wait for it.
      answer.catch(() => {});
      return answer;
    },
    on: (event, listener) => listeners.addEventListener(event, (it) => listener(/** @type {CustomEvent} */ (it).detail)),
  };
}

export function destroyLostHooks() {
  for (const [el, hooked] of hooks) {
    if ((!safe(el).isConnected || attribute(el, "data-hook") !== hooked.name) && hooks.delete(el)) tell(hooked, "destroyed");
  }
}

export function syncHooks() {
  destroyLostHooks();
  for (const el of all(view.root, "[data-hook]")) {
    const name = attribute(el, "data-hook");
    const hook = Reflect.get(window, "servyHooks")?.[name ?? ""];
    if (!hook) continue;
    const listeners = new EventTarget();
    /** @type {Hooked} */
    const hooked = hooks.get(el) ?? { name, hook, listeners, context: contextOf(el, listeners) };
    hooks.set(el, hooked);
    if (hooked.html !== safe(el).outerHTML) tell(hooked, hooked.html ? "updated" : "mounted");
    hooked.html = safe(el).outerHTML;
  }
}

/** @param {[name: string, json: string]} event */
export function tellHooks([name, json]) {
  for (const { listeners } of hooks.values()) listeners.dispatchEvent(new CustomEvent(name, { detail: JSON.parse(json) }));
}
