// Carries out what the server sends.

import { runCommands } from "./commands.js";
import { keepingInput } from "./controls.js";
import { all, attribute, page, parse } from "./dom.js";
import { carryFlash, showFlash } from "./flash.js";
import { keepingHiddenFields, sendChangesAgain } from "./forms.js";
import { arrive, here, moveTo } from "./history.js";
import { syncHooks, tellHooks } from "./hooks.js";
import { morphChildren, patching } from "./morph.js";
import { showOffline } from "./notice.js";
import { override } from "./overrides.js";
import { followUrl, navigate } from "./navigation.js";
import { isWaiting } from "./pacing.js";
import { complain, questions, send, view } from "./socket.js";
import { applyStreams, offerLeavingItems, resetsOfAll } from "./streams.js";
import { syncWatchers } from "./watchers.js";

/** @import { Question, Update } from "./socket.js" */

/** The view as the server last rendered it. */
let lastHtml = "";

/**
 * The history's entry that typing has last made. More typing in that field replaces it, so a search is one step back.
 * @type {{ field?: Element, url?: string }}
 */
let typedEntry = {};

/**
 * @param {Update} update
 * @param {Question} question
 */
export function onUpdate(update, question) {
  const { mounted, error, redirect, patch, title, flash, flash_cookie } = update;
  question.before?.(update);
  // What the user has caused always has something to do after its answer.
  if (error) complain(error, Boolean(question.before ?? question.after));
  carryFlash(flash_cookie);
  if (mounted) {
    // Items that were in sight before are asked about again.
    view.isMounted = false;
    syncWatchers();
  }
  if (mounted) keepingHiddenFields(() => render(update, question));
  else render(update, question);
  if (patch) followPatch(...patch, question.typedIn);
  if (title) setTitle(title);
  if (flash && !redirect) showFlash(flash, question.isAction);
  if (mounted) {
    view.isMounted = true;
    view.root.dataset.live = "connected";
    showOffline(false);
    // In this order, so that the address bar has the last word.
    sendChangesAgain();
    if (view.url !== here()) followUrl();
  }
  syncWatchers();
  syncHooks();
  // Its module is loaded only by the pages that need it.
  for (const input of all(view.root, "[data-upload]")) import(attribute(input, "data-upload") ?? "").then(({ sync }) => sync(input, { view, send, override }, mounted));
  update.events?.forEach(tellHooks);
  question.after?.(update);
  for (const commands of update.commands ?? []) runCommands(commands, view.root, (event) => send("event", event));
  if (redirect && update.navigates) navigate(redirect, false, flash_cookie);
  else if (redirect) location.assign(redirect);
}

/**
 * It runs even with no new HTML, since a form that was submitted takes the server's values again.
 * @param {Update} update
 * @param {Question} question
 */
function render({ id, mounted, error, html, streams = [] }, { form, givesBack }) {
  const { root } = view;
  if (mounted) [lastHtml, streams] = ["", [...resetsOfAll(root), ...streams]];
  if (html) {
    const tokens = lastHtml.split(/(?=<)/);
    lastHtml = html.map((piece) => (typeof piece === "string" ? piece : tokens.slice(piece[0], piece[0] + piece[1]).join(""))).join("");
  }
  // The server takes messages in order, so what answers none was made before the oldest that is still unanswered.
  const [unanswered = Infinity] = questions.keys();
  const lastSeen = Number(id ?? unanswered - 1);
  /** @type {import("./controls.js").Occasion} */
  const occasion = {
    form,
    isOlder: (field, after) => mounted || after >= lastSeen || isWaiting(field),
    givesBack: (other) => Boolean(!error && givesBack?.(other)),
  };
  keepingInput(root, occasion, () =>
    patching(root, () => {
      offerLeavingItems(streams);
      morphChildren(root, parse(lastHtml));
      applyStreams(streams);
    }),
  );
}

/**
 * @param {string} target
 * @param {boolean} replaces
 * @param {Element} [typedIn]
 */
function followPatch(target, replaces, typedIn) {
  const url = new URL(target, location.href);
  // The user has gone elsewhere meanwhile.
  if (view.url.split("?")[0] !== location.pathname || [...questions.values()].some((question) => question.url)) return;
  view.url = url.pathname + url.search;
  if (url.hash || view.url !== here()) {
    moveTo(target, replaces || (typedIn && typedIn === typedEntry.field && typedEntry.url === here()));
    typedEntry = { field: typedIn, url: here() };
    arrive();
  }
}

/**
 * The layout has put the view's last title somewhere in its own.
 * @param {string} title
 */
function setTitle(title) {
  const last = view.root.dataset.title;
  page.title = last ? page.title.replace(last, () => title) : title;
  view.root.dataset.title = title;
}
