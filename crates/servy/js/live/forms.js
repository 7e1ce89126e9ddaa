// Sends forms.

import { edits, noteInput } from "./controls.js";
import { all, attribute, is, safe } from "./dom.js";
import { fire, isConfirmed, loading } from "./events.js";
import { focusOn } from "./history.js";
import { cancel } from "./pacing.js";
import { complain, ifReachable, isDisconnected, view } from "./socket.js";

const NO_FILES = "A live form cannot send a file. Post it with an ordinary form.";
const INVALID = "[aria-invalid=true]";

/** @type {(form: HTMLFormElement) => HTMLInputElement[]} */
const fieldsOf = (form) => /** @type {HTMLInputElement[]} */ ([...safe(form).elements]);

/**
 * @param {HTMLFormElement} form
 * @param {HTMLElement | null} [submitter]
 */
function formParams(form, submitter) {
  return new URLSearchParams(/** @type {string[][]} */ ([...new FormData(form, submitter)].filter(([, value]) => typeof value === "string")));
}

/**
 * Tells the user and the page, if a file has been chosen.
 * @param {HTMLInputElement} field
 */
function refusesFile(field) {
  if (!field.files?.length || !field.name || is(field, ":disabled,[data-upload]")) return false;
  field.setCustomValidity(NO_FILES);
  field.reportValidity();
  const allow = () => field.setCustomValidity("");
  field.addEventListener("input", allow, { once: true, capture: true });
  if (field.form) safe(field.form).addEventListener("reset", allow, { once: true });
  complain(NO_FILES);
  return true;
}

/**
 * @param {HTMLFormElement} form
 * @param {HTMLInputElement[]} changed
 */
export function sendChange(form, changed) {
  const params = formParams(form);
  for (const name of new Set(changed.map((field) => attribute(field, "name") ?? ""))) params.append("_target", name);
  // A form that the browser posts can take files.
  if (attribute(form, "data-submit") || !is(form, "[method=post i]")) changed.some(refusesFile);
  const typedIn = changed.find((field) => is(field, ":read-write"));
  // A submit goes on showing as one.
  fire(form, "change", params, () => ({ ...(is(form, "[data-loading=submit]") ? {} : loading(form, "change")), form, typedIn }));
}

/**
 * A view that mounts again renders a new token, and the record as it is now. What was typed belongs with the earlier ones.
 * @param {() => void} render
 */
export function keepingHiddenFields(render) {
  /** @type {(form: HTMLFormElement, name: string) => HTMLInputElement | undefined} */
  const hidden = (form, name) => fieldsOf(form).find((field) => field.name === name);
  const before = /** @type {HTMLFormElement[]} */ (all(view.root, "form")).map((form) => ({
    form,
    token: hidden(form, "_token")?.value,
    originals: hidden(form, "_original")?.value,
  }));
  render();
  for (const { form, token, originals } of before) {
    const edited = fieldsOf(form).filter((field) => edits.has(field));
    if (!edited.length) continue;
    const tokenField = hidden(form, "_token");
    if (token && tokenField) tokenField.value = token;
    const originalsField = hidden(form, "_original");
    if (!originals?.startsWith("{") || !originalsField) continue;
    const isEdited = (/** @type {string} */ name) => edited.some((field) => [name, `${name}[]`].includes(field.name) || field.name.includes(`[${name}]`));
    const kept = Object.entries(JSON.parse(originals)).filter(([name]) => isEdited(name));
    originalsField.value = JSON.stringify({ ...JSON.parse(originalsField.value), ...Object.fromEntries(kept) });
  }
}

/** A view that has just mounted has not seen what was typed. */
export function sendChangesAgain() {
  for (const form of /** @type {HTMLFormElement[]} */ (all(view.root, "form[data-change]"))) {
    const changed = fieldsOf(form).filter((field) => edits.has(field));
    if (changed.length && attribute(form, "data-change")) sendChange(form, changed);
  }
}

/**
 * A reset changes fields with no input event.
 * @param {Event} event
 */
export function onReset(event) {
  const form = /** @type {HTMLFormElement} */ (event.target);
  // They change only after this event.
  setTimeout(() => {
    const changed = fieldsOf(form).filter((field) => edits.has(field));
    if (event.defaultPrevented || !changed.length) return;
    for (const field of changed) noteInput(field, view.lastId);
    if (attribute(form, "data-change")) sendChange(form, changed);
  });
}

/** While a submit is repeated because the server has been reached. */
let isCleared = false;

/**
 * Hears of every form of the page, in the view or not.
 * @param {SubmitEvent} event
 */
export function onSubmit(event) {
  const form = /** @type {HTMLFormElement} */ (event.target);
  const isInView = view.root.contains(form);
  // Without a socket, a form that has an action is posted the usual way.
  const isLive = isInView && attribute(form, "data-submit") && (view.isMounted || !is(form, "[action]"));
  const loadsOwnPage = !isLive && !event.defaultPrevented && !is(form, "[method=dialog]") && safe(form).action.startsWith(location.origin);
  if (loadsOwnPage && isDisconnected() && !isCleared) {
    return ifReachable(event, () => {
      isCleared = true;
      safe(form).requestSubmit(event.submitter);
      isCleared = false;
    });
  }
  if (isInView && !isConfirmed(form)) return event.preventDefault();
  if (!isLive) return;
  event.preventDefault();
  if (is(form, "[aria-busy=true]") || fieldsOf(form).some(refusesFile)) return;
  const firstInvalid = () => fieldsOf(form).find((field) => is(field, INVALID));
  fire(form, "submit", formParams(form, event.submitter), () => {
    fieldsOf(form).forEach(cancel);
    return {
      ...loading(form, "submit"),
      form,
      givesBack: (other) => other === form && !firstInvalid(),
      after({ error }) {
        const problem = firstInvalid() ?? all(form, "[role=alert]:not(:empty)")[0];
        if (problem && !error) focusOn(problem);
      },
    };
  });
}
