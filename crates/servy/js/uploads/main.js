// The browser's side of live uploads, which live.js loads when a page has one. The server's is src/live/upload/.
// After changing any of these modules, `npm run client` makes ../uploads.js anew.

import { attribute, closest, is, page, safe } from "../live/dom.js";
import { Field } from "./field.js";

/** @import { Client } from "./field.js" */

/** @type {Map<Element, Field>} */
const fields = new Map();

/** @type {(() => void) | undefined} */
let endDragging;

/**
 * Called for each input after each update.
 * @param {HTMLInputElement} input
 * @param {Client} client
 * @param {boolean} [hasMounted]
 */
export function sync(input, client, hasMounted) {
  for (const [known, field] of fields) if (!known.isConnected && fields.delete(known)) field.stop();
  const field = fields.get(input) ?? new Field(input, client);
  fields.set(input, field);
  field.sync(hasMounted);
}

/** @param {DragEvent} event */
function onDrag(event) {
  const zone = event.target instanceof Element ? closest(event.target, "[data-drop]") : null;
  const field = zone && [...fields.values()].find(({ input }) => input.id === attribute(zone, "data-drop") && !is(input, ":disabled"));
  endDragging?.();
  if (!zone || !field || !event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  if (event.type === "dragover") endDragging = field.client.override(zone, "data-dragging", "", true);
  if (event.type === "drop") field.choose([...event.dataTransfer.files]);
}

/** @param {MouseEvent} event */
function onClick(event) {
  const button = event.target instanceof Element && closest(event.target, "[data-cancel-upload]");
  if (!button) return;
  event.preventDefault();
  for (const field of fields.values()) field.cancel(attribute(button, "data-cancel-upload") ?? "");
}

/**
 * Holds a submit back until the form's files have arrived.
 * @param {SubmitEvent} event
 */
function onSubmit(event) {
  const form = /** @type {HTMLFormElement} */ (event.target);
  const own = [...fields.values()].filter((field) => field.input.form === form);
  for (const field of own) if (!field.client.view.isMounted) field.giveBack();
  const busy = own.find((field) => field.isBusy);
  if (!busy) return;
  event.preventDefault();
  event.stopPropagation();
  if (busy.onRest) return;
  const endLoading = busy.client.override(form, "data-loading", "submit", true);
  busy.onRest = (isStillWanted) => {
    endLoading();
    if (isStillWanted) safe(form).requestSubmit(event.submitter?.isConnected ? event.submitter : null);
  };
}

for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) page.addEventListener(type, onDrag);
page.addEventListener("click", onClick);
page.addEventListener("submit", onSubmit, true);
