// Debouncing and throttling.

import { attribute, closest } from "./dom.js";

/** @type {Map<Element, { timer: number, action?: () => void }>} */
const waits = new Map();

/**
 * Runs `action` now, later or not at all, as `data-debounce` or `data-throttle` on or around `element` says.
 * @param {Element} element
 * @param {() => void} action
 * @param {boolean} [keepsTheLast] A throttle then only delays the last action of a burst.
 */
export function paced(element, action, keepsTheLast) {
  const pacer = closest(element, "[data-debounce],[data-throttle]");
  const [debounce, throttle] = ["data-debounce", "data-throttle"].map((name) => Number(pacer && attribute(pacer, name)));
  const wait = waits.get(element);
  if (debounce) {
    cancel(element);
    waits.set(element, { action, timer: setTimeout(flush, debounce, element) });
  } else if (!wait) {
    const reopen = () => {
      const last = cancel(element);
      if (last) paced(element, last, true);
    };
    if (throttle) waits.set(element, { timer: setTimeout(reopen, throttle) });
    action();
  } else if (keepsTheLast) wait.action = action;
}

/**
 * Returns the action that was waiting.
 * @param {Element} element
 */
export function cancel(element) {
  const wait = waits.get(element);
  clearTimeout(wait?.timer);
  waits.delete(element);
  return wait?.action;
}

/** @type {(element: Element) => boolean} */
export const isWaiting = (element) => Boolean(waits.get(element)?.action);

/** @param {Element} element */
export function flush(element) {
  if (isWaiting(element)) cancel(element)?.();
}

export function cancelAll() {
  for (const element of waits.keys()) cancel(element);
}
