// The connection to the view. The server's side is src/live/protocol.rs.

import { attribute, closest, safe } from "./dom.js";
import { showFailure, showOffline, textOf } from "./notice.js";

/** @import { StreamOp } from "./streams.js" */

/**
 * @typedef {object} Update
 * @property {string} [id] The message that this answers.
 * @property {boolean} [mounted]
 * @property {(string | [number, number])[]} [html] New text, and runs of the last HTML's tokens.
 * @property {StreamOp[]} [streams]
 * @property {[name: string, json: string][]} [events]
 * @property {string[]} [commands]
 * @property {string} [reply] As JSON.
 * @property {[target: string, replaces: boolean]} [patch]
 * @property {string} [redirect]
 * @property {boolean} [navigates] The redirect needs no page load.
 * @property {{ kind: string, message: string }} [flash]
 * @property {string} [flash_cookie] Signed, for the page that the redirect leads to.
 * @property {string} [title]
 * @property {string} [error]
 */

/**
 * What is to be done with the answer to a message.
 * @typedef {object} Question
 * @property {boolean} [isAction] The user has asked for something to be done, as with a click or a submit.
 * @property {HTMLFormElement} [form] The one that was sent.
 * @property {Element} [typedIn] The text field whose change was sent.
 * @property {string} [url] The one that the view was sent to.
 * @property {(form: HTMLFormElement) => boolean} [givesBack] Whether a form is the server's again, if all went well.
 * @property {(update: Update) => void} [before] Runs before the page is patched.
 * @property {(update: Update) => void} [after]
 */

const UNAUTHORIZED = 4001;
const PING_MS = 30_000;
const PROBE_MS = 5000;
/** A deploy or a restart is often over by then, and needs no notice. */
const QUIET_MS = 1000;
const MAX_MESSAGE_LENGTH = 65_000;

/** The page's one live view. */
export const view = {
  /** @type {HTMLElement} */
  root: /** @type {any} */ (null),
  /** The path and the query that the server has. */
  url: "",
  isMounted: false,
  /** Of the last message sent. */
  lastId: 0,
  /** @type {(update: Update, question: Question) => void} */
  onUpdate: () => {},
};

/**
 * By the id of their message, oldest first.
 * @type {Map<number, Question>}
 */
export const questions = new Map();

/** @type {WebSocket | undefined} */
let socket;
let failures = 0;
let isAwaitingPong = false;
/** For the next ping, or the next try. */
let timer = 0;

export function connect() {
  socket = new WebSocket(location.origin.replace("http", "ws") + view.url);
  socket.onopen = () => send("mount", visitorId());
  socket.onmessage = ({ data }) => receive(JSON.parse(data));
  socket.onclose = ({ code }) => reconnect(code);
  timer = setInterval(ping, PING_MS);
}

export function hangUp() {
  clearInterval(timer);
  if (socket) socket.onopen = socket.onclose = socket.onmessage = null;
  socket?.close();
  view.isMounted = isAwaitingPong = false;
  const lost = { error: "The connection was lost." };
  for (const [id, { before, after }] of questions) {
    questions.delete(id);
    before?.(lost);
    after?.(lost);
  }
}

/** @param {number} [code] */
function reconnect(code) {
  if ([...questions.values()].some((question) => question.isAction)) complain(textOf("unanswered"));
  hangUp();
  view.root.dataset.live = "disconnected";
  setTimeout(() => showOffline(isDisconnected()), QUIET_MS);
  const wait = Math.min(10_000, 250 * 2 ** failures++) * (0.5 + Math.random() / 2);
  timer = setTimeout(code === UNAUTHORIZED ? () => location.reload() : connect, wait);
  if (failures > 1) void reloadIfRefused();
}

/** Whether a connection was lost or has failed. That is not so while the first one is being made. */
export const isDisconnected = () => view.root.dataset.live === "disconnected";

/** What the server says to a request for the view's page. If it cannot be reached, that counts as a 503. */
async function statusOfPage() {
  const request = { method: "HEAD", headers: { accept: "text/html" }, signal: AbortSignal.timeout(PROBE_MS) };
  return (await fetch(view.url, request).catch(() => null))?.status ?? 503;
}

/** A socket does not tell why it was refused. The page's own answer does, if its visitor has lost access meanwhile. */
async function reloadIfRefused() {
  const { url } = view;
  if ([401, 403, 404].includes(await statusOfPage()) && url === view.url && !view.isMounted) location.reload();
}

/**
 * Puts off what would load a page, which in an outage would be the browser's error page. Once the server answers, the socket gets
 * one more try, since a page load loses what was typed. Where sockets are blocked, `goOn` loads the page after all.
 * @param {Event} event
 * @param {() => void} goOn
 */
export async function ifReachable(event, goOn) {
  event.preventDefault();
  if ((await statusOfPage()) >= 500) return complain(textOf("unsent"));
  if (!view.isMounted) {
    hangUp();
    connect();
  }
  setTimeout(goOn, QUIET_MS);
}

/** Notices a connection that has died without a word. */
function ping() {
  if (isAwaitingPong) return reconnect();
  isAwaitingPong = view.isMounted;
  if (view.isMounted) send("ping");
}

/**
 * @param {"mount" | "event" | "patch" | "ping"} kind
 * @param {string} [name]
 * @param {Question} [question]
 * @param {URLSearchParams} [params]
 * @param {Element} [source]
 */
export function send(kind, name = "", question = {}, params, source) {
  const component = source && closest(source, "[data-component]");
  const id = String(++view.lastId);
  const message = JSON.stringify([kind, id, name, String(params ?? ""), component ? attribute(component, "id") : ""]);
  if (kind !== "ping") questions.set(view.lastId, question);
  // The server would close the socket, and each reconnection would send the same form again.
  if (message.length > MAX_MESSAGE_LENGTH) queueMicrotask(() => receive({ id, error: textOf("oversized") }));
  else socket?.send(message);
}

/** @param {Update} update */
function receive(update) {
  const question = questions.get(Number(update.id)) ?? {};
  questions.delete(Number(update.id));
  isAwaitingPong = false;
  if (update.mounted) failures = 0;
  if (Object.keys(update).length) view.onUpdate(update, question);
}

/**
 * @param {string} message
 * @param {boolean} [concernsTheUser] Not so for what the page does by itself, such as polling.
 */
export function complain(message, concernsTheUser = true) {
  console.error(`Live view: ${message}`);
  const event = new CustomEvent("servy:error", { bubbles: true, cancelable: true, detail: message });
  if (safe(view.root).dispatchEvent(event) && concernsTheUser) showFailure(message);
}

function visitorId() {
  try {
    return (localStorage["servy-visitor"] ??= crypto.getRandomValues(new Uint32Array(3)).join("-"));
  } catch {
    // Storage is blocked, so each tab counts as a visitor.
    return "";
  }
}
