// What the user did to a control stands until the server renders a different value for it.

import { FIELDS, all, attribute, closest, is, page, parse } from "./dom.js";

/**
 * A field, a `<details>` or a `<dialog>`; or all the radio buttons of one name.
 * @typedef {HTMLInputElement[]} Control
 */

/**
 * @typedef {object} Edit
 * @property {number} after The id of the last message that was sent before it.
 * @property {string} origin What the server had rendered before the user began.
 * @property {() => void} [onBlur] Puts in the server's value, which waits for the typing to end.
 */

/**
 * @typedef {object} Occasion
 * @property {(field: Element, after: number) => boolean} isOlder Whether the update is older than this input.
 * @property {(form: HTMLFormElement) => boolean} givesBack Whether the server takes over this form.
 * @property {HTMLFormElement} [form] The one whose message is being answered.
 */

export const OPENABLE = "details,dialog";
export const TICKED = "[type=checkbox],[type=radio]";

/**
 * The `open` that the server last rendered. Other values have a default to hold that.
 * @type {WeakMap<Element, string | null>}
 */
export const renderedOpen = new WeakMap();

/** @type {WeakMap<Element, Edit>} */
export const edits = new WeakMap();

/** Returns a function that gives the control of an element, as the page is now. */
function findControls() {
  const radios = /** @type {Control} */ (all(document, "input[type=radio][name]:not([name=''])"));
  /** @type {Map<Element, Control>} */
  const groups = new Map();
  for (const ofForm of Map.groupBy(radios, (radio) => radio.form).values()) {
    for (const group of Map.groupBy(ofForm, (radio) => radio.name).values()) for (const radio of group) groups.set(radio, group);
  }
  return (/** @type {Element} */ element) => groups.get(element) ?? /** @type {Control} */ ([element]);
}

/** @param {Element} scope */
function controlsIn(scope) {
  return new Set(all(scope, `:is(${FIELDS},${OPENABLE}):not([type=file],[data-ignore] *)`).map(findControls()));
}

/**
 * What can be chosen in a control, with the names of the properties for the user's choice and for the server's.
 * @param {Control} control
 * @returns {[any[], string, string] | false}
 */
function choicesOf(control) {
  const [field] = control;
  if (field instanceof HTMLSelectElement) return [[...field.options], "selected", "defaultSelected"];
  return is(field, TICKED) && [control, "checked", "defaultChecked"];
}

/**
 * Radio buttons that only switch tabs often have no values.
 * @type {(choice: HTMLInputElement) => string}
 */
const keyOf = (choice) => (is(choice, "input:not([value])") ? choice.id : choice.value);

/**
 * A control's value, as JSON of a list of strings.
 * @param {Control} control
 * @param {boolean} [asRendered] The server's, and not the one on the screen.
 */
function read(control, asRendered) {
  const [field] = control;
  const choices = choicesOf(control);
  let values = [asRendered ? field.defaultValue : field.value];
  if (choices) values = choices[0].filter((choice) => choice[choices[asRendered ? 2 : 1]]).map(keyOf);
  else if (is(field, OPENABLE)) values = (asRendered ? renderedOpen.get(field) : attribute(field, "open")) === null ? [] : [""];
  return JSON.stringify(values);
}

/**
 * Shows `value`, unless the server has withdrawn that choice. Without one, it shows the server's.
 * @param {Control} control
 * @param {string} [value]
 */
function write(control, value) {
  if (read(control) === value) return;
  const [field] = control;
  const choices = choicesOf(control);
  /** @type {string[]} */
  const values = JSON.parse(value ?? read(control, true));
  if (choices) {
    const [items, chosen, rendered] = choices;
    const isOffered = value && (!values.length || items.some((item) => values.includes(keyOf(item))));
    for (const item of items) {
      const isChosen = isOffered ? values.includes(keyOf(item)) : item[rendered];
      // Each assignment makes a select go through all its options.
      if (item[chosen] !== isChosen) item[chosen] = isChosen;
    }
  } else if (is(field, OPENABLE)) setOpen(field, values.length > 0);
  else if (field.value !== values[0]) field.value = values[0] ?? "";
}

/**
 * @param {Element} element
 * @param {boolean} isOpen
 */
export function setOpen(element, isOpen) {
  if (isOpen) element.setAttribute("open", renderedOpen.get(element) ?? "");
  // Without the attribute alone, a modal dialog would go on blocking the page.
  else if (element instanceof HTMLDialogElement) element.close();
  else element.removeAttribute("open");
}

/**
 * @param {Element} element
 * @param {number} after The id of the last message sent.
 */
export function noteInput(element, after) {
  const control = findControls()(element);
  const edit = { after, origin: edits.get(element)?.origin ?? read(control, true) };
  for (const member of control) edits.set(member, edit);
}

/**
 * Takes stock of a page that the user may have begun with before this script ran.
 * @param {Element} scope
 */
export function noteEarlyInput(scope) {
  for (const control of controlsIn(scope)) {
    if (is(control[0], OPENABLE)) renderedOpen.set(control[0], attribute(control[0], "open"));
    else if (read(control) !== read(control, true)) {
      // A slider or a select shows a value where none was rendered.
      const fresh = control.map((field) => /** @type {HTMLInputElement} */ (parse(field.outerHTML).firstChild));
      if (read(control) !== read(fresh)) noteInput(control[0], 0);
    }
  }
}

/**
 * Runs a patch, and then decides what each control shows.
 * @param {Element} scope
 * @param {Occasion} occasion
 * @param {() => void} change
 */
export function keepingInput(scope, { isOlder, givesBack, form }, change) {
  const before = new Map();
  for (const control of controlsIn(scope)) {
    const was = { shown: read(control), rendered: read(control, true), edit: edits.get(control[0]) };
    for (const member of control) before.set(member, was);
  }
  change();
  for (const control of controlsIn(scope)) {
    const [field] = control;
    const was = before.get(control.find((member) => before.has(member)));
    const isSelect = is(field, "select");
    if (!renderedOpen.has(field)) renderedOpen.set(field, attribute(field, "open"));
    if (isSelect && !was?.edit) write(control);
    if (!was || (isSelect && !was.edit)) continue;

    const { shown, edit } = was;
    const rendered = read(control, true);
    const owner = field.form ?? /** @type {HTMLFormElement | null} */ (closest(field, "form"));
    const isGivenBack = owner && !is(field, OPENABLE) && givesBack(owner);
    // An echo of the input, or the form's own correction of it, is still the user's when the view mounts again.
    const isStillTheUsers = edit && rendered !== edit.origin && (owner === form || (rendered === shown && !isGivenBack));
    const yieldToServer = () => {
      // Half a number or a date reads as empty.
      if (isGivenBack && field.validity.badInput) field.value = "";
      write(control);
      if (edit) delete edit.onBlur;
      if (!isStillTheUsers) for (const member of control) edits.delete(member);
    };
    if (edit) for (const member of control) edits.set(member, edit);
    if (edit && control.some((member) => isOlder(member, edit.after))) {
      delete edit.onBlur;
      write(control, shown);
    } else if (rendered === was.rendered && !isGivenBack) write(control, shown);
    else if (edit && !isGivenBack && rendered !== shown && field === page.activeElement && is(field, ":read-write")) {
      write(control, shown);
      edit.onBlur = yieldToServer;
    } else yieldToServer();
  }
}
