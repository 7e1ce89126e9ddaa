// Flash messages. The server's side is src/session/carried.rs.

import { page } from "./dom.js";
import { focusOn, isFocusLost } from "./history.js";
import { view } from "./socket.js";

/** @type {HTMLElement | null | undefined} */
let flashElement;

/**
 * @param {{ kind: string, message: string }} flash
 * @param {boolean} [isAwaited] It answers what the user has done, so it must be seen.
 */
export function showFlash({ kind, message }, isAwaited) {
  flashElement = page.querySelector("[data-flash]");
  if (!flashElement) view.root.before((flashElement = Object.assign(page.createElement("p"), { role: "status" })));
  Object.assign(flashElement, { textContent: message, hidden: false }).dataset.flash = kind;
  if (!isAwaited) return;
  if (isFocusLost()) focusOn(flashElement, true);
  flashElement.scrollIntoView({ block: "nearest" });
}

export function hideFlash() {
  if (flashElement) Object.assign(flashElement, { textContent: "", hidden: true });
  flashElement = null;
}

/**
 * A socket cannot set a cookie, so the client does, and the next request moves it into the session.
 * @param {string} [signed]
 */
export function carryFlash(signed) {
  if (signed) page.cookie = `servy-flash=${signed};path=/;max-age=60;samesite=lax`;
}
