// The longest increasing subsequence, with weights.

/**
 * @template T
 * @typedef {{ item: T, place: number, weight: number, total?: number, previous?: Link<T> }} Link
 */

/**
 * The items of the heaviest run of `links` whose places increase, in O(n log n).
 * @template T
 * @param {Link<T>[]} links
 * @param {number} size Above every place.
 */
export function heaviestChain(links, size) {
  /**
   * A Fenwick tree of the best chain that ends in each range of places.
   * @type {Link<T>[]}
   */
  const tree = [];
  /** @type {(link?: Link<T>) => number} */
  const totalOf = (link) => link?.total ?? 0;
  /** @param {number} place */
  const bestBefore = (place) => {
    let best;
    for (; place; place &= place - 1) if (totalOf(tree[place]) > totalOf(best)) best = tree[place];
    return best;
  };
  for (const link of links) {
    link.previous = bestBefore(link.place);
    link.total = link.weight + totalOf(link.previous);
    for (let place = link.place + 1; place <= size; place += place & -place) if (link.total > totalOf(tree[place])) tree[place] = link;
  }
  const items = [];
  for (let link = bestBefore(size); link; link = link.previous) items.push(link.item);
  return items;
}
