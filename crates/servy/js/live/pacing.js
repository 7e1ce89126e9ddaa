// Debouncing and throttling.

import { attribute, closest } from "./dom.js";

/** @typedef {{ element: Element, binding: string, timer: number, action?: () => void }} Wait */

/** @type {Set<Wait>} */
const waits = new Set();

/** @type {(element: Element) => Wait[]} */
const waitsOf = (element) => [...waits].filter((wait) => wait.element === element);

/**
 * Runs `action` now, later or not at all, as `data-debounce` or `data-throttle` on or around `element` says. Each
 * binding has its own pace. A throttle drops what comes too soon, but only delays the last change.
 * @param {Element} element
 * @param {string} binding
 * @param {() => void} action
 */
export function paced(element, binding, action) {
  const pacer = closest(element, "[data-debounce],[data-throttle]");
  const [debounce, throttle] = ["data-debounce", "data-throttle"].map((name) => Number(pacer && attribute(pacer, name)));
  const earlier = waitsOf(element).find((wait) => wait.binding === binding);
  /** @type {Wait} */
  const wait = { element, binding, timer: 0 };
  if (debounce) {
    if (earlier) end(earlier);
    waits.add(Object.assign(wait, { action, timer: setTimeout(() => end(wait)?.(), debounce) }));
  } else if (!earlier) {
    const reopen = () => {
      const last = end(wait);
      if (last) paced(element, binding, last);
    };
    if (throttle) waits.add(Object.assign(wait, { timer: setTimeout(reopen, throttle) }));
    action();
  } else if (binding === "change") earlier.action = action;
}

/**
 * Returns the action that was waiting.
 * @param {Wait} wait
 */
function end(wait) {
  clearTimeout(wait.timer);
  waits.delete(wait);
  return wait.action;
}

/** @type {(element: Element) => boolean} */
export const isWaiting = (element) => waitsOf(element).some((wait) => wait.action);

/** @param {Element} element */
export function flush(element) {
  for (const wait of waitsOf(element)) if (wait.action) end(wait)?.();
}

/** @type {(element: Element) => void} */
export const cancel = (element) => waitsOf(element).forEach(end);

export const cancelAll = () => waits.forEach(end);
