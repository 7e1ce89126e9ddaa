// Events that come from time and from scrolling.

import { all, attribute, childrenOf, page, safe } from "./dom.js";
import { fire, loading, paramsOf } from "./events.js";
import { view } from "./socket.js";

/** @typedef {{ subject: unknown, stop: () => void }} Watch */

/**
 * For each binding: what a watch depends on, and how it starts.
 * @type {[binding: string, subjectOf: (element: HTMLElement) => any, start: (element: HTMLElement, subject: any, binding: string) => () => void, watches: Map<Element, Watch>][]}
 */
const WATCHERS = [
  ["poll", (element) => attribute(element, "data-every") ?? 5000, startPolling, new Map()],
  ["reach-start", (list) => childrenOf(list)[0], startWatchingEdge, new Map()],
  ["reach-end", (list) => childrenOf(list).at(-1), startWatchingEdge, new Map()],
];

/** @type {(element: HTMLElement, every: string, binding: string) => () => void} */
function startPolling(element, every, binding) {
  const timer = setInterval(() => page.hidden || fire(element, binding, paramsOf(element)), Number(every));
  return () => clearInterval(timer);
}

/**
 * Asks for more when a list's first or last item comes into sight.
 * @type {(list: HTMLElement, item: Element, binding: string) => () => void}
 */
function startWatchingEdge(list, item, binding) {
  const topOfItem = () => safe(item).getBoundingClientRect().top;
  const ask = () => {
    const { before } = loading(list, binding);
    let top = 0;
    /** @type {import("./socket.js").Question} */
    const question = {
      before(update) {
        before?.(update);
        top = topOfItem();
      },
      // Items that come or go above must not move what is being read. Browsers see to that only in part.
      after() {
        /** @type {Element | null} */
        let box = list;
        for (; box && safe(item).isConnected; box = safe(box).parentElement) safe(box).scrollBy({ top: topOfItem() - top, behavior: "instant" });
      },
    };
    return question;
  };
  const observer = new IntersectionObserver((sights) => {
    if (sights.at(-1)?.isIntersecting) fire(list, binding, paramsOf(list, { id: attribute(item, "id") ?? "" }), ask);
  });
  observer.observe(item);
  return () => observer.disconnect();
}

/** While the view is not mounted, nothing is watched. */
export function syncWatchers() {
  for (const [binding, subjectOf, start, watches] of WATCHERS) {
    const subjects = new Map(all(view.root, `[data-${binding}]`).map((element) => [element, view.isMounted && subjectOf(element)]));
    for (const [element, { subject, stop }] of watches) {
      if (subjects.get(/** @type {HTMLElement} */ (element)) !== subject && watches.delete(element)) stop();
    }
    for (const [element, subject] of subjects) {
      if (subject && !watches.has(element)) watches.set(element, { subject, stop: start(element, subject, binding) });
    }
  }
}
