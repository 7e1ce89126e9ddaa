// Changes that the client makes to an element, and that patches leave in place.

import { attribute, safe } from "./dom.js";

/** The key for an element's content. Other keys are an attribute's name, or a dot and a class. */
export const CONTENT = "#";

/** @typedef {{ value: string | null, rendered: string | null, isLoan?: boolean }} Override */

/** @type {WeakMap<Element, Map<string, Override>>} */
export const overrides = new WeakMap();

/**
 * `null` is an attribute or a class that is absent.
 * @param {Element} element
 * @param {string} key
 */
export function valueOf(element, key) {
  if (key === CONTENT) return element.innerHTML;
  if (key[0] === ".") return safe(element).classList.contains(key.slice(1)) ? "" : null;
  return attribute(element, key);
}

/** @type {(element: Element, key: string, value: string | null) => void} */
function put(element, key, value) {
  if (key === CONTENT) element.innerHTML = value ?? "";
  else if (key[0] === ".") safe(element).classList.toggle(key.slice(1), value !== null);
  else if (value === null) safe(element).removeAttribute(key);
  else safe(element).setAttribute(key, value);
}

/**
 * Sets a value that stands until the server renders a different one. A loan stands until it is ended, by the function
 * that this returns.
 * @param {Element} element
 * @param {string} key
 * @param {string | null} value
 * @param {boolean} [isLoan]
 */
export function override(element, key, value, isLoan) {
  const own = overrides.get(element) ?? new Map();
  /** @type {Override | undefined} */
  const earlier = own.get(key);
  const entry = { value, rendered: earlier ? earlier.rendered : valueOf(element, key), isLoan };
  overrides.set(element, own.set(key, entry));
  put(element, key, value);
  return () => {
    if (own.get(key) !== entry) return;
    if (earlier && !earlier.isLoan) own.set(key, earlier);
    else own.delete(key);
    put(element, key, own.has(key) ? own.get(key).value : entry.rendered);
  };
}

/**
 * Puts what stands of an element's overrides into its new rendering.
 * @param {Element} element
 * @param {Element} wanted
 */
export function carryOverrides(element, wanted) {
  const own = overrides.get(element);
  for (const [key, entry] of own ?? []) {
    const rendered = valueOf(wanted, key);
    if (entry.isLoan || rendered === entry.rendered) put(wanted, key, entry.value);
    else own?.delete(key);
    entry.rendered = rendered;
  }
}
