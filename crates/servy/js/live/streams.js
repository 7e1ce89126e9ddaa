// Lists whose items the client keeps. The server's side is src/live/stream.rs.

import { all, attribute, childrenOf, page, parse, safe } from "./dom.js";
import { offer, offered, taken } from "./match.js";
import { fill } from "./morph.js";

/** @typedef {[stream: string, verb: string, subject: string, html: string]} StreamOp */

/**
 * A mount starts each stream anew.
 * @param {Element} root
 * @returns {StreamOp[]}
 */
export function resetsOfAll(root) {
  return all(root, "[data-stream][id]").map((list) => [attribute(list, "id") ?? "", "reset", "", ""]);
}

/**
 * Lets the items that leave their stream keep their nodes, if they come back or turn up elsewhere.
 * @param {StreamOp[]} operations
 */
export function offerLeavingItems(operations) {
  for (const [stream, own] of Map.groupBy(operations, ([stream]) => stream)) {
    const list = page.getElementById(stream);
    const leaving = new Set(own.map(([, verb, id]) => (verb === "delete" ? id : verb === "reset")));
    if (list) offer(childrenOf(list).filter((item) => leaving.has(true) || leaving.has(attribute(item, "id") ?? "")));
  }
}

/**
 * Works out each list's end first, so that an item which is removed and put back where it was does not move.
 * @param {StreamOp[]} operations
 */
export function applyStreams(operations) {
  // A stream's element may be inside an item of another, which then has to be there first.
  const streams = Map.groupBy(operations, ([stream]) => stream);
  for (const [stream, own] of [...streams].sort(([a], [b]) => depthOf(a) - depthOf(b))) {
    const list = page.getElementById(stream);
    if (!list) continue;
    /** @type {Map<unknown, [Element | undefined, Element | undefined]>} */
    const items = new Map(childrenOf(list).map((item) => [attribute(item, "id") ?? item, [item, undefined]]));
    let order = [...items.keys()];
    for (const [, verb, subject, html] of own) {
      const [wanted] = childrenOf(parse(html, list));
      // The server names an id as it stands in the HTML, and a deletion as it is.
      const id = wanted ? attribute(wanted, "id") : subject;
      if (verb === "reset") order = [];
      else if (verb === "delete") order = order.filter((other) => other !== id);
      else if (verb === "first") order.splice(Number(subject));
      else if (verb === "last") order.splice(0, order.length - Number(subject));
      else if (wanted) {
        const [old] = items.get(id) ?? [];
        if (!order.includes(id)) order[verb === "start" ? "unshift" : "push"](id);
        items.set(id, [old && !taken.has(old) && safe(old).nodeName === safe(wanted).nodeName ? old : undefined, wanted]);
      }
    }
    const entries = order.map((id) => /** @type {[Element | undefined, Element]} */ (items.get(id)));
    for (const entry of entries) {
      const old = (entry[0] ??= offered(entry[1]));
      if (old) taken.add(old);
      if (old && entry[1]) offer(childrenOf(old));
    }
    fill(list, entries);
  }
}

/**
 * One that is not in the page yet comes last.
 * @param {string} id
 */
function depthOf(id) {
  const list = page.getElementById(id);
  return list ? all(page.documentElement, `[data-stream]:has(#${CSS.escape(id)})`).length : 1e9;
}
