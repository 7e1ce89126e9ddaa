// What a page does with no round trip. The server's side is src/live/commands.rs.

import { OPENABLE, setOpen } from "./controls.js";
import { addStyles, all, is, safe } from "./dom.js";
import { override, valueOf } from "./overrides.js";

export const COMMANDS = "do:";

/** A value of `hidden` that also beats the page's own `display`. */
const HIDDEN = "by-command";

/** @type {(element: Element) => boolean} */
export const isShown = (element) => is(element, `:is(${OPENABLE})[open],:not(${OPENABLE},[hidden])`);

/**
 * @param {Element} element
 * @param {boolean} shows
 */
function setShown(element, shows) {
  if (element instanceof HTMLDialogElement && shows && !element.open) return element.showModal();
  if (is(element, OPENABLE)) return setOpen(element, shows);
  addStyles(`[hidden=${HIDDEN}]{display:none!important}`);
  override(element, "hidden", shows ? null : HIDDEN);
}

/**
 * Each takes an element and the command's arguments. One that takes time returns a promise.
 * @type {Record<string, (element: HTMLElement, ...rest: string[]) => unknown>}
 */
const VERBS = {
  show: (element) => setShown(element, true),
  hide: (element) => setShown(element, false),
  toggle: (element) => setShown(element, !isShown(element)),
  focus: (element) => safe(element).focus(),
  set: (element, key, value) => override(element, key, value ?? null),
  flip: (element, key, value, other) => override(element, key, valueOf(element, key) === value ? (other ?? null) : value),
  async transition(element, classes, millis) {
    // So that an element which has only just been shown has a style to start from.
    safe(element).getBoundingClientRect();
    const loans = classes.match(/\S+/g)?.map((name) => override(element, `.${name}`, "", true));
    await new Promise((done) => setTimeout(done, Number(millis)));
    for (const end of loans ?? []) end();
  },
};

/**
 * @param {string} text
 * @param {HTMLElement} source What an empty selector means.
 * @param {(event: string) => void} push
 */
export async function runCommands(text, source, push) {
  for (const command of text.slice(COMMANDS.length).split(";").filter(Boolean)) {
    const [verb, subject, ...rest] = command.split("|").map(decodeURIComponent);
    if (verb === "push") push(subject);
    else {
      const targets = (subject ? all(document, subject) : [source]).slice(0, verb === "focus" ? 1 : undefined);
      const outcomes = targets.map((element) => VERBS[verb](element, ...rest));
      if (verb === "transition") await Promise.all(outcomes);
    }
  }
}
