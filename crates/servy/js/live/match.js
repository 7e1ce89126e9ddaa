// Which element of the page each newly rendered one is.

import { heaviestChain } from "./chain.js";
import { TICKED, edits } from "./controls.js";
import { FIELDS, all, attribute, childrenOf, is, safe } from "./dom.js";

/** The most pairs of siblings that one pass compares. In a longer list, each is compared with its neighbours only. */
const MAX_COMPARED = 40_000;

/**
 * The elements that may move anywhere, by tag and id.
 * @type {Map<string, Element>}
 */
const byId = new Map();

/**
 * The elements that have their place in the new rendering.
 * @type {Set<Element>}
 */
export const taken = new Set();

/** @type {(element: Element) => string} */
const idKey = (element) => `${safe(element).nodeName}#${attribute(element, "id")}`;

/**
 * Lets the ids inside `scope` go wherever they are rendered next, but for those that a stream or a hook owns.
 * @param {Element[]} scope
 */
export function offer(scope) {
  for (const element of scope) {
    if (attribute(element, "id") && !byId.has(idKey(element))) byId.set(idKey(element), element);
    if (!is(element, "[data-stream],[data-ignore]")) offer(childrenOf(element));
  }
}

export function forgetOffers() {
  byId.clear();
  taken.clear();
}

/**
 * The element with this one's id, if it is still free.
 * @param {Element} wanted
 */
export function offered(wanted) {
  const old = byId.get(idKey(wanted));
  return old && !taken.has(old) ? old : undefined;
}

/**
 * What an element cannot change. A field or a form with no id goes by its name, so that what was typed never lands in another.
 * @param {Element} element
 */
function kindOf(element) {
  const name = is(element, `${FIELDS},form`) && attribute(element, "name");
  return [safe(element).nodeName, name, is(element, TICKED) && attribute(element, "value")].join();
}

/** @type {(element: Element) => boolean} */
const holdsInput = (element) => edits.has(element) || all(element, FIELDS).some((field) => edits.has(field));

/**
 * Whether the ids allow `old` to become `wanted`. One with none may take an id, but not hand the user's input to it.
 * @type {(old: Element, wanted: Element) => boolean}
 */
const idsAllow = (old, wanted) => attribute(old, "id") === attribute(wanted, "id") || !(attribute(old, "id") || holdsInput(old));

/**
 * What an element is made of, by weight: the elements that would keep their nodes, fields above all, and then details.
 * @param {Element} element
 */
function marksOf(element) {
  /** @type {Map<string, number>} */
  const marks = new Map();
  /** @type {(mark: string, weight: number) => void} */
  const add = (mark, weight) => marks.set(mark, (marks.get(mark) ?? 0) + weight);
  add(neighbourOf(element), 2);
  /** @type {(part: Element, path: string) => void} */
  const visit = (part, path) => {
    const { firstChild } = safe(part);
    add(path, is(part, `${FIELDS},iframe`) ? 200 : 50);
    for (const name of safe(part).getAttributeNames()) add(`${name}=${attribute(part, name)}`, 3);
    if (firstChild instanceof Text) add(firstChild.data, 6);
    // What has an id is kept whichever parent is chosen, or not at all.
    for (const child of childrenOf(part)) if (!attribute(child, "id")) visit(child, `${path}>${kindOf(child)}`);
  };
  visit(element, "");
  return marks;
}

/**
 * Tells apart alike elements between ones with ids.
 * @param {Element} element
 */
function neighbourOf(element) {
  const before = safe(element).previousElementSibling;
  return `after ${before && attribute(before, "id")}`;
}

/**
 * The pairs that keep their order and have the most in common.
 * @param {Element[]} olds
 * @param {Element[]} news
 * @returns {[Element, Element][]}
 */
function align(olds, news) {
  const reach = Math.ceil(MAX_COMPARED / 2 / news.length);
  const described = olds.map((old) => ({ old, kind: kindOf(old), marks: marksOf(old) }));
  const links = news.flatMap((wanted, index) => {
    const kind = kindOf(wanted);
    const marks = marksOf(wanted);
    const middle = Math.floor((index * olds.length) / news.length);
    const first = Math.max(0, middle - reach);
    const candidates = described.slice(first, middle + reach + 1).flatMap((other, offset) => {
      if (other.kind !== kind || !idsAllow(other.old, wanted)) return [];
      let weight = 0;
      for (const [mark, own] of marks) weight += Math.min(own, other.marks.get(mark) ?? 0);
      return [{ item: /** @type {[Element, Element]} */ ([wanted, other.old]), place: first + offset, weight }];
    });
    // In falling order, so that no chain has two of them.
    return candidates.reverse();
  });
  return heaviestChain(links, olds.length);
}

/**
 * For each of `news`, the element that it is: by its id, else the child of `parent` that has most of the ids inside
 * it, else the child that is most like it.
 * @param {Element} parent
 * @param {Element[]} news
 */
export function pairUp(parent, news) {
  /** @type {Map<Element, Element>} */
  const pairs = new Map();
  if (!news.length) return pairs;
  let olds = childrenOf(parent);
  /** @type {(wanted: Element, old?: Element) => void} */
  const pair = (wanted, old) => {
    if (!old || pairs.has(wanted) || taken.has(old)) return;
    pairs.set(wanted, old);
    taken.add(old);
  };
  /** @param {[Element, Element | undefined, number?][]} found */
  const settle = (found) => {
    for (const [wanted, old] of found) pair(wanted, old);
    [olds, news] = [olds.filter((old) => !taken.has(old)), news.filter((wanted) => !pairs.has(wanted))];
    return found.length;
  };

  settle(news.map((wanted) => [wanted, offered(wanted)]));
  settle(news.flatMap((wanted) => wrappersFor(parent, wanted)).sort((a, b) => b[2] - a[2]));
  // A row that has been typed in goes with its own content, even if fewer nodes are then kept.
  for (const old of olds.filter(holdsInput)) {
    const [twin, another] = news.filter((wanted) => safe(old).isEqualNode(wanted));
    if (twin && !another) settle([[twin, old]]);
  }
  for (const end of [0, -1]) {
    for (let index = end; ; index += end || 1) {
      const old = olds.at(index);
      const wanted = news.at(index);
      if (!old || !wanted || !safe(old).isEqualNode(wanted) || neighbourOf(old) !== neighbourOf(wanted)) break;
      pair(wanted, old);
    }
    settle([]);
  }
  // The way down to one change needs no weighing.
  if (olds.length * news.length === 1 && idsAllow(olds[0], news[0]) && kindOf(olds[0]) === kindOf(news[0])) settle([[news[0], olds[0]]]);
  // Later rounds find those that have changed their order.
  while (olds.length && news.length && settle(align(olds, news)));
  return pairs;
}

/**
 * The children of `parent` that hold ids which `wanted` holds, each with how many. Failing those, a wrapper from
 * elsewhere that holds just what `wanted` does.
 * @param {Element} parent
 * @param {Element} wanted
 * @returns {[Element, Element, number][]}
 */
function wrappersFor(parent, wanted) {
  /** @type {Map<Element, number>} */
  const votes = new Map();
  const inners = all(wanted, "[id]").filter(offered);
  /** @type {(old: Element) => boolean} */
  const couldBeIt = (old) => !attribute(old, "id") && kindOf(old) === kindOf(wanted);
  for (const inner of inners) {
    /** @type {Element | null | undefined} */
    let old = offered(inner);
    while (old && safe(old).parentElement !== parent) old = safe(old).parentElement;
    if (old && couldBeIt(old)) votes.set(old, (votes.get(old) ?? 0) + 1);
  }
  if (inners.length && !votes.size) {
    /** @type {Element | null | undefined} */
    let old = offered(inners[0]);
    for (let part = inners[0]; old && part !== wanted; part = /** @type {HTMLElement} */ (safe(part).parentElement)) old = safe(old).parentElement;
    // Nothing can move into itself.
    if (old && couldBeIt(old) && !safe(old).contains(parent) && contentOf(old) === contentOf(wanted)) votes.set(old, 1);
  }
  return [...votes].map(([old, count]) => [wanted, old, count]);
}

/** @type {(element: Element) => string} */
const contentOf = (element) => `${all(element, "*").length} ${safe(element).textContent}`;
