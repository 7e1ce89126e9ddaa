// The history's entries, and where the reader is in each.

import { all, page, safe } from "./dom.js";
import { override } from "./overrides.js";
import { view } from "./socket.js";

/** @type {Map<number, [number, number]>} */
const positions = new Map();

/** The entry that the page shows. After the back button, that lags until its content has come. */
let shownEntry = 0;

export const here = () => location.pathname + location.search;

/** @returns {number} */
function currentEntry() {
  if (!history.state?.servy) history.replaceState({ ...history.state, servy: Math.random() }, "");
  return history.state.servy;
}

/** Comes before the page stops showing an entry, or the browser scrolls it for another. */
export function notePosition() {
  if (shownEntry === history.state?.servy) positions.set(shownEntry, [scrollX, scrollY]);
}

/**
 * @param {string} url
 * @param {boolean} [replaces]
 */
export function moveTo(url, replaces) {
  notePosition();
  history[replaces || new URL(url, location.href).href === location.href ? "replaceState" : "pushState"](null, "", url);
}

/**
 * The page now shows the current entry. This scrolls as a load would: to where the reader was, or to the fragment.
 * @param {boolean} [startsAtTheTop] With neither, it goes to the top and takes the focus there.
 */
export function arrive(startsAtTheTop) {
  const position = positions.get((shownEntry = currentEntry()));
  if (startsAtTheTop) focusTheStart();
  if (position || (startsAtTheTop && !location.hash)) scrollTo({ left: position?.[0] ?? 0, top: position?.[1] ?? 0, behavior: "instant" });
  else if (location.hash) {
    if (startsAtTheTop) scrollTo({ top: 0, behavior: "instant" });
    // Only a navigation sets `:target`, and opens a `<details>` around it.
    location.replace(location.href);
    shownEntry = currentEntry();
  }
}

/** The page shows the current entry, and is scrolled as it should be. */
export function stay() {
  shownEntry = currentEntry();
}

/** So that a screen reader announces the new page, and Tab starts there. */
export function focusTheStart() {
  focusOn(all(view.root, "[autofocus]")[0] ?? page.querySelector("h1") ?? view.root, true);
}

/** What had the focus has been removed or disabled. */
export const isFocusLost = () => page.activeElement === page.body;

/**
 * Gives the focus to any element, even to one that is only text.
 * @param {HTMLElement} element
 * @param {boolean} [preventScroll]
 */
export function focusOn(element, preventScroll) {
  if (safe(element).tabIndex < 0) override(element, "tabindex", "-1");
  safe(element).focus({ preventScroll });
}
