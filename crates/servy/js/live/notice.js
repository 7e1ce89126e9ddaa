// Tells the user that an action has failed, or that the page has no connection.

import { addStyles, page } from "./dom.js";

/** src/live/notices.rs has the same texts, and puts their translations on the view's element. */
const ENGLISH = {
  offline: "The connection is lost. Reconnecting…",
  unsent: "There was no connection, so that was not done. Try again.",
  unanswered: "The connection was lost. Check whether that was done.",
  oversized: "That is too much to send.",
};

/** `:where` lets any rule of the page win. */
const STYLES = ":where([data-live-notice]){inset:1em 1em auto;padding:.7em 1em;border:0;border-radius:.5em;background:#8c1d18;color:#fff;pointer-events:none}";

/** A popover is above all else on the page, and takes no room in it. */
const element = Object.assign(page.createElement("div"), { role: "alert", popover: "manual" });

let failure = "";
let isOffline = false;

/** @type {(name: keyof typeof ENGLISH) => string} */
export const textOf = (name) => /** @type {HTMLElement | null} */ (page.querySelector("[data-live]"))?.dataset[name] ?? ENGLISH[name];

function refresh() {
  const message = failure || (isOffline ? textOf("offline") : "");
  if (!message) element.remove();
  // A screen reader would read the same words again.
  else if (message !== element.textContent || !element.isConnected) {
    addStyles(STYLES);
    element.textContent = message;
    element.dataset.liveNotice = failure ? "error" : "offline";
    page.body.append(element);
    element.showPopover();
  }
}

/** @param {string} message Empty, to take the last one away. */
export function showFailure(message) {
  failure = message;
  refresh();
}

/** @param {boolean} isSo */
export function showOffline(isSo) {
  isOffline = isSo;
  refresh();
}
