// Sends an element's event, and shows that its answer is awaited.

import { COMMANDS, runCommands } from "./commands.js";
import { all, attribute, is, page, safe } from "./dom.js";
import { isFocusLost } from "./history.js";
import { textOf } from "./notice.js";
import { CONTENT, override } from "./overrides.js";
import { complain, send, view } from "./socket.js";

/** @import { Question } from "./socket.js" */

/** The next page takes a moment to come, and the last one must not take a second click meanwhile. */
const LEAVING_MS = 3000;

/**
 * Does what the attribute `data-{binding}` says: sends its event, or runs its commands.
 * @param {HTMLElement} element
 * @param {string} binding
 * @param {URLSearchParams} params
 * @param {() => Question} [ask] Called just before a message is sent.
 */
export function fire(element, binding, params, ask) {
  const text = attribute(element, `data-${binding}`) ?? "";
  const isAction = binding === "click" || binding === "submit" || (binding.startsWith("key") && is(element, "[data-key]"));
  /** @param {string} event */
  const push = (event) => {
    if (view.isMounted) send("event", event, { ...ask?.(), isAction }, params, element);
    else if (isAction) complain(textOf("unsent"));
  };
  if (text.startsWith(COMMANDS)) runCommands(text, element, push);
  else push(text);
}

/**
 * @param {Element} element
 * @param {Record<string, string>} [extra]
 */
export function paramsOf(element, extra) {
  const params = new URLSearchParams(extra);
  for (const { name, value } of safe(element).attributes) if (name.startsWith("data-value-")) params.set(name.slice(11), value);
  return params;
}

/**
 * Marks `element` as loading until the answer comes. A click or a submit also disables what asks for that.
 * @param {HTMLElement} element
 * @param {string} binding
 * @returns {Question}
 */
export function loading(element, binding) {
  const focused = /** @type {HTMLElement | null} */ (page.activeElement);
  const loans = [override(element, "data-loading", binding, true)];
  let parts = binding === "click" ? [element] : [];
  if (binding === "submit") {
    loans.push(override(element, "aria-busy", "true", true));
    parts = all(document, "[data-disable-with]").filter((part) => /** @type {HTMLInputElement} */ (part).form === element);
  }
  for (const part of parts.filter((part) => is(part, "[data-disable-with]"))) {
    const label = attribute(part, "data-disable-with");
    loans.push(override(part, "disabled", "", true));
    if (label && is(part, "[type=submit]:is(input)")) loans.push(override(part, "value", label, true));
    else if (label && !is(part, "input,textarea,select,fieldset")) loans.push(override(part, CONTENT, new Option(label).innerHTML, true));
  }
  const wasFocusDisabled = focused && is(focused, ":disabled");
  const end = () => {
    for (const endLoan of loans) endLoan();
    if (wasFocusDisabled && isFocusLost()) safe(focused).focus({ preventScroll: true });
  };
  return { before: ({ redirect }) => (redirect ? setTimeout(end, LEAVING_MS) : end()) };
}

/** @param {Element} element */
export function isConfirmed(element) {
  const question = attribute(element, "data-confirm");
  return !question || confirm(question);
}
