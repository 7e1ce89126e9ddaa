// Goes to another URL with no page load.

import { keepingInput, noteEarlyInput } from "./controls.js";
import { all, is, page, safe } from "./dom.js";
import { carryFlash, hideFlash } from "./flash.js";
import { arrive, focusTheStart, here, isFocusLost, moveTo, stay } from "./history.js";
import { destroyLostHooks } from "./hooks.js";
import { morphChildren, patching } from "./morph.js";
import { override } from "./overrides.js";
import { cancelAll } from "./pacing.js";
import { connect, hangUp, send, view } from "./socket.js";
import { syncWatchers } from "./watchers.js";

const STYLESHEETS = "link[rel~=stylesheet]";

/** Only the last navigation that was asked for may finish. */
let navigations = 0;

/** Connects the view that the page has. */
export function openView() {
  [view.root] = all(document, "[data-live]");
  view.url = here();
  noteEarlyInput(view.root);
  syncWatchers();
  connect();
}

/**
 * Brings the view to the URL in the address bar.
 * @param {boolean} [startsAtTheTop]
 */
export function followUrl(startsAtTheTop) {
  navigations += 1;
  if (view.url === here()) return stay();
  if (view.url.split("?")[0] !== location.pathname) return void navigate(location.href, true);
  if (!view.isMounted) return;
  const last = view.url;
  const url = here();
  view.url = url;
  hideFlash();
  const hadFocus = !isFocusLost();
  send("patch", url, {
    url,
    givesBack: (form) => is(form, "[data-change][role=search]"),
    after({ error }) {
      // The view did not get there, so it is sent again after the next mount.
      if (error && view.url === url) view.url = last;
      if (url === here()) arrive(startsAtTheTop);
      if (hadFocus && isFocusLost()) focusTheStart();
    },
  });
}

/**
 * Asks for the page as a browser would, so that every plug runs, and shows it if it is a live view with the same
 * scripts and styles. Any other answer, such as a guard's redirect, is left to a page load.
 * @param {string} url
 * @param {boolean} [isInHistory] The address bar has it already.
 * @param {string} [flashCookie]
 */
export async function navigate(url, isInHistory, flashCookie) {
  const own = ++navigations;
  const endLoading = override(view.root, "data-loading", "navigate", true);
  const next = await fetchPage(url).catch(() => {});
  endLoading();
  if (own !== navigations) return;
  if (!next) {
    carryFlash(flashCookie);
    return isInHistory ? location.reload() : location.assign(url);
  }
  if (!isInHistory) moveTo(url);
  cancelAll();
  hangUp();
  hideFlash();
  // Nothing of one view may pass for the next one's, but the layout around them keeps its state.
  view.root.remove();
  destroyLostHooks();
  const layout = page.body;
  const wanted = next.body;
  keepingInput(layout, { isOlder: () => false, givesBack: () => false }, () => patching(layout, () => morphChildren(layout, wanted)));
  layout.className = wanted.className;
  page.title = next.title;
  openView();
  arrive(true);
}

/** @param {string} url */
async function fetchPage(url) {
  const response = await fetch(url, { headers: { accept: "text/html" }, redirect: "manual" });
  if (!response.ok || !response.headers.get("content-type")?.startsWith("text/html")) return void response.body?.cancel();
  const next = new DOMParser().parseFromString(await response.text(), "text/html");
  /** @type {(from: Document, to: Document, selector: string) => boolean} */
  const hasAll = (from, to, selector) => all(from, selector).every((own) => all(to, selector).some((other) => other.isEqualNode(own)));
  const fits = all(next, "[data-live]").length && hasAll(next, document, `script,style,${STYLESHEETS}`) && hasAll(document, next, STYLESHEETS);
  return fits ? safe(next) : undefined;
}
