// Shows chosen pictures. On a canvas, since a page's policy seldom allows an image a `blob:` address.

import { all } from "../live/dom.js";

/** @type {WeakMap<Element, File>} */
const painted = new WeakMap();

/** @param {{ id?: string, file: File }[]} entries */
export function paintPreviews(entries) {
  for (const canvas of /** @type {HTMLCanvasElement[]} */ (all(document, "canvas[data-preview]"))) {
    const file = entries.find(({ id }) => id === canvas.dataset.preview)?.file;
    if (!file || painted.get(canvas) === file) continue;
    painted.set(canvas, file);
    const context = canvas.getContext("2d");
    const { width, height } = canvas;
    context?.clearRect(0, 0, width, height);
    const paint = (/** @type {ImageBitmap} */ picture) => {
      const scale = Math.min(width / picture.width, height / picture.height);
      const wide = picture.width * scale;
      const high = picture.height * scale;
      if (painted.get(canvas) === file) context?.drawImage(picture, (width - wide) / 2, (height - high) / 2, wide, high);
      picture.close();
    };
    // What is no picture has no preview.
    createImageBitmap(file).then(paint, () => {});
  }
}
