// Makes the page equal to a new rendering, and disturbs as little of it as it can.

import { heaviestChain } from "./chain.js";
import { OPENABLE, renderedOpen } from "./controls.js";
import { all, attribute, childrenOf, is, page, safe } from "./dom.js";
import { forgetOffers, offer, offered, pairUp, taken } from "./match.js";
import { carryOverrides, overrides } from "./overrides.js";

/** What a move would harm, in a browser that lacks `moveBefore`. */
const FRAGILE = "iframe,video,audio,:modal,:focus";

/**
 * They stay until the patch ends, since they may hold ids that are wanted further on.
 * @type {Element[]}
 */
let unused = [];

/**
 * The boxes that are scrolled, which a move can reset. Finding them takes a layout, so it waits until a move is due.
 * @type {[Element, number, number][] | undefined}
 */
let scrolled;

export let isPatching = false;

function scrolledBoxes() {
  const boxes = () => all(page.body, "*").filter((box) => safe(box).scrollLeft || safe(box).scrollTop);
  return (scrolled ??= boxes().map((box) => [box, safe(box).scrollLeft, safe(box).scrollTop]));
}

/**
 * Runs `change`, in which the elements in `scope` keep their nodes.
 * @param {Element} scope
 * @param {() => void} change
 */
export function patching(scope, change) {
  const focused = /** @type {HTMLInputElement} */ (page.activeElement ?? scope);
  const { selectionStart, selectionEnd, selectionDirection } = safe(focused);
  isPatching = true;
  try {
    offer(childrenOf(scope));
    change();
    for (const element of unused) if (!taken.has(element)) safe(element).remove();
    for (const [box, left, top] of scrolled ?? []) {
      if (!safe(box).scrollLeft && !safe(box).scrollTop) safe(box).scrollTo({ left, top, behavior: "instant" });
    }
    if (focused !== page.activeElement && safe(focused).isConnected) {
      safe(focused).focus({ preventScroll: true });
      if (typeof selectionStart === "number") focused.setSelectionRange(selectionStart, selectionEnd, selectionDirection ?? undefined);
    }
  } finally {
    [isPatching, unused, scrolled] = [false, [], undefined];
    forgetOffers();
  }
}

/**
 * @param {Element} parent
 * @param {Node & ParentNode} wanted
 */
export function morphChildren(parent, wanted) {
  const pairs = pairUp(parent, childrenOf(wanted));
  fill(parent, [...safe(wanted).childNodes].map((node) => [pairs.get(/** @type {Element} */ (node)), node]));
}

/**
 * Gives `parent` these children. Each is an element that it keeps, a new rendering, or both.
 * @param {Element} parent
 * @param {[Element | undefined, Node | undefined][]} entries
 */
export function fill(parent, entries) {
  /** @type {(() => void)[]} */
  const later = [];
  const nodes = entries.map(([old, wanted]) => {
    if (!(wanted instanceof Element)) return /** @type {Node} */ (old ?? wanted);
    const hasKeptParts = !old && all(wanted, "[id]").some(offered);
    const node = old ?? page.importNode(wanted, !hasKeptParts);
    if (old || hasKeptParts) later.push(() => (old ? morph : morphChildren)(node, wanted));
    return node;
  });
  // From the top down, so that whatever moves has a place in the page to move to.
  arrange(parent, nodes);
  for (const descend of later) descend();
}

/**
 * @param {Element} element
 * @param {Element} wanted
 */
function morph(element, wanted) {
  const node = safe(element);
  if (node.isEqualNode(wanted)) {
    const parts = [element, ...all(element, "*")];
    // These may look the same though the server has rendered them otherwise.
    if (!parts.some((part) => overrides.has(part) || is(part, `${OPENABLE},template`))) return parts.forEach((part) => taken.add(part));
  }
  carryOverrides(element, wanted);
  const isLeftAlone = ["[data-stream]", "[data-ignore]"].some((mark) => is(element, mark) && is(wanted, mark));
  if (is(element, OPENABLE)) {
    renderedOpen.set(element, wanted.getAttribute("open"));
    wanted.toggleAttribute("open", is(element, "[open]"));
  }
  // With a new default, Firefox would clear the parts that a date has so far.
  if (element === page.activeElement && element instanceof HTMLInputElement && element.validity.badInput) wanted.setAttribute("value", element.defaultValue);
  for (const name of node.getAttributeNames()) if (!safe(wanted).hasAttribute(name)) node.removeAttribute(name);
  for (const name of safe(wanted).getAttributeNames()) {
    if (node.getAttribute(name) === attribute(wanted, name)) continue;
    // As a node, since `setAttribute` knows no namespaces, and refuses some names that the parser takes.
    node.setAttributeNode(page.importNode(/** @type {Attr} */ (safe(wanted).getAttributeNode(name))));
  }
  if (element instanceof HTMLTemplateElement && element.innerHTML !== wanted.innerHTML) element.innerHTML = wanted.innerHTML;
  if (!isLeftAlone) morphChildren(element, wanted);
}

/**
 * Puts the elements among `nodes` in order with the fewest moves, and makes the text between them like the rest.
 * @param {Element} element
 * @param {Node[]} nodes
 */
function arrange(element, nodes) {
  const parent = /** @type {Element & { moveBefore?: Node["insertBefore"] }} */ (safe(element));
  const staying = whatStays(childrenOf(element), nodes);
  let cursor = parent.firstChild;
  const step = () => {
    const node = /** @type {ChildNode} */ (cursor);
    cursor = safe(node).nextSibling;
    return node;
  };
  /** @param {Node | null} end */
  const dropTextUntil = (end) => {
    while (cursor !== end) {
      const node = step();
      if (!(node instanceof Element)) node.remove();
    }
  };
  for (const node of nodes) {
    if (staying.has(node) || node === cursor) {
      dropTextUntil(node);
      step();
    } else if (node instanceof Element) {
      const isMove = safe(node).isConnected;
      if (isMove) scrolledBoxes();
      if (isMove && parent.moveBefore) parent.moveBefore(node, cursor);
      else parent.insertBefore(node, cursor);
    } else {
      while (cursor instanceof Element && !staying.has(cursor)) step();
      if (cursor?.nodeType !== node.nodeType) parent.insertBefore(node, cursor);
      else if (cursor.nodeValue === node.nodeValue) step();
      else step().nodeValue = node.nodeValue;
    }
  }
  dropTextUntil(null);
}

/**
 * The children that need not move. Those that are not among `nodes` are noted as unused.
 * @param {Element[]} children
 * @param {Node[]} nodes
 * @returns {Set<Node>}
 */
function whatStays(children, nodes) {
  const places = new Map(children.map((child, place) => [child, place]));
  const links = /** @type {Element[]} */ (nodes).flatMap((item) => {
    const place = places.get(item);
    return places.delete(item) ? [{ item, place: Number(place), weight: 1 }] : [];
  });
  for (const child of places.keys()) unused.push(child);
  if (links.some(({ place }, index) => place < links[index - 1]?.place)) {
    for (const link of links) if (is(link.item, `${FRAGILE},:has(${FRAGILE})`)) link.weight = children.length;
  }
  return new Set(heaviestChain(links, children.length));
}
