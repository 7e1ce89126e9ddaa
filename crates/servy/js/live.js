// The browser's side of Servy's live views. The server's side is src/live/protocol.rs.

/**
 * @typedef {object} Update
 * @property {string} [id] The message that this answers.
 * @property {boolean} [mounted]
 * @property {(string | [number, number])[]} [html] New text, and runs of the last HTML's tokens.
 * @property {[string, string, string, string][]} [streams] Each stream, verb, item id and HTML.
 * @property {[string, string][]} [events]
 * @property {[string, boolean]} [patch]
 * @property {string} [redirect]
 * @property {string} [title]
 * @property {string} [error]
 */

/**
 * @typedef {object} HookContext
 * @property {Element} el
 * @property {(event: string, params?: Record<string, string>) => void} push
 * @property {(event: string, listener: (payload: unknown) => void) => void} on
 */

/** @typedef {Partial<Record<"mounted" | "updated" | "destroyed", (context: HookContext) => void>>} Hook */
/** @typedef {HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement} Field */

const UNAUTHORIZED = 4001;
const PING_MS = 30_000;
const LONGEST_MESSAGE = 65_000;
const FIELDS = "input, textarea, select";

const root = /** @type {HTMLElement} */ (document.querySelector("[data-live]"));
const path = location.pathname;

/** @type {WebSocket} */
let socket;
let html = "";
let lastId = 0;
let failures = 0;
let isMounted = false;
let isAwaitingPong = false;
/** The URL that the server's view is at. */
let viewUrl = "";

/** @type {Map<string, (update: Update) => void>} */
const awaited = new Map();
/**
 * Fields that hold text the server has not answered for. A number is the id of the message that has it.
 * @type {WeakMap<Element, number>}
 */
const typed = new WeakMap();
/**
 * The form whose answer is being rendered. Even its focused field takes the server's value.
 * @type {HTMLFormElement | null}
 */
let answeredForm = null;
/** @type {Map<Element, number>} */
const debouncers = new Map();
/** @type {Map<Element, number>} */
const pollers = new Map();
/** @type {Map<Element, { hook: Hook, context: HookContext, listeners: EventTarget, html: string }>} */
const hooks = new Map();

// The socket

function connect() {
  viewUrl = location.pathname + location.search;
  socket = new WebSocket(location.origin.replace("http", "ws") + viewUrl);
  socket.onopen = () => send("mount", visitorId());
  socket.onmessage = ({ data }) => receive(JSON.parse(data));
  socket.onclose = ({ code }) => disconnected(code);
}

/** @param {number} code */
function disconnected(code) {
  socket.onclose = socket.onmessage = null;
  isMounted = isAwaitingPong = false;
  root.dataset.live = "disconnected";
  for (const settle of awaited.values()) settle({ error: "The connection was lost." });
  awaited.clear();
  const wait = Math.min(10_000, 250 * 2 ** failures++) * (0.5 + Math.random() / 2);
  setTimeout(code === UNAUTHORIZED ? () => location.reload() : connect, wait);
}

/** Notices a connection that has died without a word. */
function ping() {
  if (!isMounted) return;
  if (isAwaitingPong) {
    socket.close();
    return disconnected(0);
  }
  isAwaitingPong = true;
  send("ping");
}

/**
 * Returns the message's id.
 * @param {"mount" | "event" | "patch" | "ping"} kind
 * @param {string} [name]
 * @param {URLSearchParams} [params]
 * @param {Element} [source]
 */
function send(kind, name = "", params = undefined, source = undefined) {
  const component = source?.closest("[data-component]")?.id ?? "";
  const id = String(++lastId);
  const message = JSON.stringify([kind, id, name, String(params ?? ""), component]);
  // The server would close the socket, and each reconnection would send the same form again.
  if (message.length > LONGEST_MESSAGE) queueMicrotask(() => receive({ id, error: "That is too much to send." }));
  else socket.send(message);
  return lastId;
}

function visitorId() {
  try {
    return (localStorage["servy-visitor"] ??= crypto.getRandomValues(new Uint32Array(3)).join("-"));
  } catch {
    // Storage is blocked, so each tab counts as a visitor.
    return "";
  }
}

/** @param {Update} update */
function receive(update) {
  isAwaitingPong = false;
  awaited.get(update.id ?? "")?.(update);
  awaited.delete(update.id ?? "");
  if (update.error) {
    console.error(`Live view: ${update.error}`);
    root.dispatchEvent(new CustomEvent("servy:error", { bubbles: true, detail: update.error }));
  }
  if (update.redirect) return location.assign(update.redirect);
  if (!update.id && !update.html && !update.streams && !update.events && !update.patch && !update.title) return;

  keepingFocus(() => render(update));
  answeredForm = null;
  if (update.patch) moveTo(...update.patch);
  if (update.title) {
    // The layout has put the view's last title somewhere in its own.
    const last = root.dataset.title;
    document.title = last ? document.title.replace(last, () => update.title ?? "") : update.title;
    root.dataset.title = update.title;
  }
  if (update.mounted) mounted();
  syncPollers();
  syncHooks();
  for (const [name, json] of update.events ?? []) {
    for (const { listeners } of hooks.values()) listeners.dispatchEvent(new CustomEvent(name, { detail: JSON.parse(json) }));
  }
}

function mounted() {
  isMounted = true;
  failures = 0;
  root.dataset.live = "connected";
  followHistory();
  // The view is new, and has not seen what was typed.
  for (const form of root.querySelectorAll("form")) {
    const field = [...form.elements].find((element) => typed.has(element));
    if (field && form.dataset.change) sendForm(form, form.dataset.change, field);
  }
}

// The page

/** @param {Update} update */
function render({ mounted, html: pieces, streams = [] }) {
  if (mounted) html = "";
  if (pieces) {
    const tokens = html.split(/(?=<)/);
    html = pieces.map((it) => (typeof it === "string" ? it : tokens.slice(it[0], it[0] + it[1]).join(""))).join("");
  }
  // Even with no new HTML, since a form that was submitted takes the server's values again.
  morphChildren(root, parse(html));

  /** After a mount, items that it did not bring again are gone. Removing them first would lose their focus. */
  const stale = new Set(mounted ? root.querySelectorAll("[data-stream] > *") : []);
  for (const [stream, verb, id, itemHtml] of streams) {
    const list = document.getElementById(stream);
    const item = parse(itemHtml).firstElementChild;
    const found = document.getElementById(item?.id ?? id);
    const known = found?.parentElement === list ? found : null;
    if (verb === "reset") list?.replaceChildren();
    else if (!item) known?.remove();
    else {
      if (known) morph(known, item);
      if (!known || stale.delete(known)) list?.[verb === "start" ? "prepend" : "append"](known ?? item);
    }
  }
  for (const item of stale) item.remove();
}

/** @param {string} text */
function parse(text) {
  const template = document.createElement("template");
  template.innerHTML = text;
  return template.content;
}

/**
 * Moving an element drops its focus.
 * @param {() => void} change
 */
function keepingFocus(change) {
  const focused = /** @type {HTMLInputElement | null} */ (document.activeElement);
  const { selectionStart, selectionEnd } = focused ?? {};
  change();
  if (!focused?.isConnected || focused === document.activeElement) return;
  focused.focus({ preventScroll: true });
  if (typeof selectionStart === "number") focused.setSelectionRange(selectionStart, selectionEnd ?? null);
}

/**
 * What makes two nodes the same one in two renderings. Fields go by name, so that text stays in its own.
 * @param {Node} node
 */
function identity(node) {
  return node instanceof Element ? `${node.nodeName}#${node.getAttribute("id") ?? ""} ${node.getAttribute("name") ?? ""}` : node.nodeName;
}

/**
 * @param {ParentNode} parent
 * @param {ParentNode} wanted
 */
function morphChildren(parent, wanted) {
  const spare = Map.groupBy([...parent.childNodes].reverse(), identity);
  const pairs = [...wanted.childNodes].map((node) => /** @type {const} */ ([spare.get(identity(node))?.pop(), node]));
  for (const unused of spare.values()) for (const node of unused) node.remove();
  let next = parent.firstChild;
  for (const [old, node] of pairs) {
    if (old) morph(old, node);
    if (old && old === next) next = next.nextSibling;
    else parent.insertBefore(old ?? node, next);
  }
}

/**
 * @param {Node} node
 * @param {Node} wanted
 */
function morph(node, wanted) {
  if (!(node instanceof Element && wanted instanceof Element)) {
    if (node.nodeValue !== wanted.nodeValue) node.nodeValue = wanted.nodeValue;
    return;
  }
  const field = node.matches(FIELDS) ? /** @type {HTMLInputElement} */ (node) : null;
  const isInUse = typed.has(node) || (node === document.activeElement && !(answeredForm && field?.form === answeredForm));
  const { value, checked } = /** @type {HTMLInputElement} */ (isInUse ? node : wanted);
  for (const { name } of [...node.attributes]) {
    if (!wanted.hasAttribute(name) && !(name === "open" && node.matches("details, dialog"))) node.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  if (!node.matches("[data-stream], [data-ignore], select[multiple]:focus")) morphChildren(node, wanted);
  if (!field || field.type === "file" || field.type === "select-multiple") return;
  if (field.value !== value) field.value = value;
  if (field.checked !== checked) field.checked = checked;
}

function syncPollers() {
  for (const [element, timer] of pollers) if (!element.isConnected && pollers.delete(element)) clearInterval(timer);
  for (const element of root.querySelectorAll("[data-poll]")) {
    const poll = () => document.hidden || sendEvent(element, "poll");
    if (!pollers.has(element)) pollers.set(element, setInterval(poll, Number(element.getAttribute("data-every") ?? 5000)));
  }
}

function syncHooks() {
  for (const [element, { hook, context }] of hooks) if (!element.isConnected && hooks.delete(element)) hook.destroyed?.(context);
  for (const el of root.querySelectorAll("[data-hook]")) {
    const known = hooks.get(el);
    const hook = Reflect.get(window, "servyHooks")?.[el.getAttribute("data-hook") ?? ""];
    if (known && known.html !== el.outerHTML) known.hook.updated?.(known.context);
    if (!known && hook) {
      const listeners = new EventTarget();
      /** @type {HookContext} */
      const context = {
        el,
        push: (event, params) => void (isMounted && send("event", event, new URLSearchParams(params), el)),
        on: (event, listener) => listeners.addEventListener(event, (it) => listener(/** @type {CustomEvent} */ (it).detail)),
      };
      hooks.set(el, { hook, context, listeners, html: "" });
      hook.mounted?.(context);
    }
    Object.assign(hooks.get(el) ?? {}, { html: el.outerHTML });
  }
}

// History

/**
 * @param {string} target
 * @param {boolean} replaces
 */
function moveTo(target, replaces) {
  if (target !== location.pathname + location.search) history[replaces ? "replaceState" : "pushState"](null, "", target);
  viewUrl = location.pathname + location.search;
}

function followHistory() {
  if (viewUrl === location.pathname + location.search) return;
  if (!isMounted || location.pathname !== path) return location.reload();
  viewUrl = location.pathname + location.search;
  const id = send("patch", viewUrl);
  // The URL now says what a search form holds.
  for (const form of root.querySelectorAll("form[data-change][role=search]")) yieldTo(id, /** @type {HTMLFormElement} */ (form));
}

// Events

/**
 * Lets the answer to message `id` set the form's fields, unless they are typed in again before it comes.
 * @param {number} id
 * @param {HTMLFormElement} form
 */
function yieldTo(id, form) {
  for (const field of form.elements) if (typed.has(field)) typed.set(field, id);
  awaited.set(String(id), ({ error }) => {
    form.removeAttribute("aria-busy");
    if (error) return;
    for (const field of form.elements) if (typed.get(field) === id) typed.delete(field);
    answeredForm = form;
  });
}

/**
 * @param {HTMLFormElement} form
 * @param {string} event
 * @param {Element | null} cause The field that changed, or the button that submitted.
 */
function sendForm(form, event, cause) {
  const isButton = cause?.matches("button, [type=submit]");
  const params = new URLSearchParams();
  for (const [name, value] of new FormData(form, isButton ? /** @type {HTMLElement} */ (cause) : null)) {
    if (typeof value === "string") params.append(name, value);
  }
  if (cause && !isButton) params.set("_target", cause.getAttribute("name") ?? "");
  return send("event", event, params, form);
}

/**
 * @param {Element} element
 * @param {string} binding
 * @param {Record<string, string>} [extra]
 */
function sendEvent(element, binding, extra) {
  const params = new URLSearchParams(extra);
  for (const { name, value } of element.attributes) if (name.startsWith("data-value-")) params.set(name.slice(11), value);
  if (isMounted) send("event", element.getAttribute(`data-${binding}`) ?? "", params, element);
}

/**
 * @param {Element} element
 * @param {() => void} action
 */
function debounced(element, action) {
  const wait = element.closest("[data-debounce]")?.getAttribute("data-debounce");
  clearTimeout(debouncers.get(element));
  if (!wait) return action();
  debouncers.set(element, setTimeout(() => debouncers.delete(element) && action(), Number(wait)));
}

/** @param {Element} element */
function isConfirmed(element) {
  const question = element.getAttribute("data-confirm");
  return !question || confirm(question);
}

/** @param {MouseEvent} event */
function onClick(event) {
  const element = /** @type {Element} */ (event.target).closest("[data-click], a[data-patch]");
  if (!element || !isMounted) return;
  if (element.hasAttribute("data-click")) {
    if (element.matches("a, button")) event.preventDefault();
    if (isConfirmed(element)) debounced(element, () => sendEvent(element, "click"));
  } else if (element instanceof HTMLAnchorElement && element.origin + element.pathname === location.origin + path) {
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    history.pushState(null, "", element.href);
    followHistory();
  }
}

/** @param {KeyboardEvent} event */
function onKey({ type, target, key }) {
  const element = /** @type {Element} */ (target).closest(`[data-${type}]`);
  if (!element || (element.getAttribute("data-key") ?? key).toLowerCase() !== key.toLowerCase()) return;
  debounced(element, () => sendEvent(element, type, { key, value: /** @type {Field} */ (target).value ?? "" }));
}

/** @param {Event} event */
function onInput(event) {
  const field = /** @type {Field} */ (event.target);
  const { form } = field;
  typed.set(field, Infinity);
  const change = form?.getAttribute("data-change");
  if (form && change) debounced(field, () => isMounted && sendForm(form, change, field));
}

/** @param {SubmitEvent} event */
function onSubmit(event) {
  const form = /** @type {HTMLFormElement} */ (event.target);
  const name = form.getAttribute("data-submit");
  if (!isConfirmed(form)) return event.preventDefault();
  // Without a socket, a form that has an action is posted the usual way.
  if (!name || (!isMounted && form.hasAttribute("action"))) return;
  event.preventDefault();
  if (!isMounted || form.hasAttribute("aria-busy")) return;
  for (const field of form.elements) clearTimeout(debouncers.get(field));
  form.setAttribute("aria-busy", "true");
  yieldTo(sendForm(form, name, event.submitter), form);
}

if (root) {
  // What was typed before this script ran.
  for (const field of /** @type {NodeListOf<HTMLInputElement>} */ (root.querySelectorAll("input, textarea"))) {
    if (field.value !== field.defaultValue && !["checkbox", "radio"].includes(field.type)) typed.set(field, Infinity);
  }
  root.addEventListener("click", onClick);
  root.addEventListener("keydown", onKey);
  root.addEventListener("keyup", onKey);
  root.addEventListener("input", onInput);
  root.addEventListener("submit", onSubmit);
  addEventListener("popstate", followHistory);
  setInterval(ping, PING_MS);
  connect();
}
