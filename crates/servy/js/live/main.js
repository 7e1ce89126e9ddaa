// The browser's side of Servy's live views: this turns what the user does into events.
// After changing any of these modules, `npm run client` makes ../live.js anew.

import { COMMANDS, isShown } from "./commands.js";
import { TICKED, edits, noteInput } from "./controls.js";
import { FIELDS, all, attribute, closest, is, page, safe } from "./dom.js";
import { fire, isConfirmed, loading, paramsOf } from "./events.js";
import { onReset, onSubmit, sendChange } from "./forms.js";
import { here, moveTo, notePosition, stay } from "./history.js";
import { isPatching } from "./morph.js";
import { followUrl, navigate, openView } from "./navigation.js";
import { showFailure, textOf } from "./notice.js";
import { flush, paced } from "./pacing.js";
import { complain, ifReachable, isDisconnected, view } from "./socket.js";
import { onUpdate } from "./updates.js";

/** @type {(element: HTMLElement, binding: string, extra?: Record<string, string>) => void} */
const trigger = (element, binding, extra) => fire(element, binding, paramsOf(element, extra), () => loading(element, binding));

/** @type {(field: Element) => Record<string, string>} */
const withValue = (field) => ({ value: is(field, `${FIELDS},button`) ? /** @type {HTMLInputElement} */ (field).value : "" });

/** @param {MouseEvent} event */
function onClick(event) {
  const target = /** @type {Element} */ (event.target);
  // First, since this click may be the one that shows them.
  const left = all(view.root, "[data-click-away]").filter((element) => isShown(element) && safe(element).checkVisibility() && !safe(element).contains(target));
  const element = closest(target, "[data-click],a[data-patch],a[data-navigate]");
  // Not at the input event, which comes after the click's own message.
  const toggled = is(target, TICKED) ? target : closest(target, "summary")?.parentElement;
  if (toggled) noteInput(toggled, view.lastId);

  if (!element || !is(element, "[data-click]")) {
    if (element) onLink(event, /** @type {HTMLAnchorElement} */ (element));
  } else if (view.root.contains(element) && (view.isMounted || attribute(element, "data-click")?.startsWith(COMMANDS))) {
    if (is(element, "a,button")) event.preventDefault();
    if (!is(element, "[data-disable-with][data-loading]") && isConfirmed(element)) paced(element, "click", () => trigger(element, "click"));
  } else if (view.root.contains(element)) complain(textOf("unsent"));
  for (const element of left) trigger(element, "click-away");
}

/**
 * @param {MouseEvent} event
 * @param {HTMLAnchorElement} link
 */
function onLink(event, link) {
  const isForElsewhere = event.ctrlKey || event.metaKey || event.shiftKey || event.altKey || is(link, "[download],[target]:not([target=_self])");
  const isWithinThePage = link.hash && link.pathname + link.search === here();
  if (event.defaultPrevented || isForElsewhere || isWithinThePage || link.origin !== location.origin) return;
  if (isDisconnected()) return ifReachable(event, () => (view.isMounted ? link.click() : isConfirmed(link) && location.assign(link.href)));
  if (!isConfirmed(link)) return event.preventDefault();
  if (is(link, "[data-navigate]")) navigate(link.href);
  else if (view.isMounted && link.pathname === location.pathname) {
    moveTo(link.href);
    followUrl(attribute(link, "data-patch") === "top");
  } else return;
  event.preventDefault();
}

/** @param {KeyboardEvent} event */
function onKey({ type, target, key, isComposing }) {
  const element = closest(/** @type {Element} */ (target), `[data-${type}]`);
  // A browser's autofill sends key events with no key, and the keys of a composition are the input method's.
  if (!element || !key || isComposing || (attribute(element, "data-key") ?? key).toLowerCase() !== key.toLowerCase()) return;
  paced(element, type, () => trigger(element, type, { key, ...withValue(/** @type {Element} */ (target)) }));
}

/** @param {Event} event */
function onInput({ target }) {
  const field = /** @type {HTMLInputElement} */ (target);
  const form = safe(field).form;
  if (is(field, FIELDS) && !(is(field, TICKED) && edits.has(field))) noteInput(field, view.lastId);
  if (form && attribute(form, "data-change")) paced(field, "change", () => sendChange(form, [field]));
}

/** @param {FocusEvent} event */
function onFocusChange({ type, target }) {
  const element = /** @type {HTMLElement} */ (target);
  const binding = type === "focusin" ? "focus" : "blur";
  if (isPatching) return;
  // When it is the window that loses the focus, the typing has not ended.
  if (binding === "blur" && element !== page.activeElement) {
    // So that the server hears of the typing before whatever the user does next.
    if (is(element, FIELDS)) flush(element);
    edits.get(element)?.onBlur?.();
  }
  if (attribute(element, `data-${binding}`)) trigger(element, binding, withValue(element));
}

// The page is loaded again, since a form that shows one zone's times must not be read in another.
const { timeZone } = page.documentElement.dataset;
const lacksZone = () => !page.cookie.includes("servy-zone=");
if (timeZone && lacksZone()) {
  const own = Intl.DateTimeFormat().resolvedOptions().timeZone;
  page.cookie = `servy-zone=${own};path=/`;
  if (own !== timeZone && !lacksZone()) location.reload();
}

if (page.querySelector("[data-live]")) {
  view.onUpdate = onUpdate;
  openView();
  stay();
  const listeners = { keydown: onKey, keyup: onKey, input: onInput, reset: onReset, focusin: onFocusChange, focusout: onFocusChange };
  for (const [type, listener] of Object.entries(listeners)) {
    page.addEventListener(type, (/** @type {any} */ event) => view.root.contains(event.target) && listener(event));
  }
  page.addEventListener("click", onClick);
  page.addEventListener("submit", onSubmit);
  // A failure shows until the user does the next thing.
  for (const type of ["click", "input", "submit", "popstate"]) addEventListener(type, () => showFailure(""), true);
  addEventListener("scroll", notePosition);
  addEventListener("popstate", () => followUrl());
}
