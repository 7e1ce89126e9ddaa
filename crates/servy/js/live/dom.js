// Reads the DOM so that no name in the page can get in the way.

// Globals are slow to look up, and `safe` is called for every node.
const { HTMLFormElement, Document } = window;

/**
 * A form's fields shadow all its properties, methods too, and named forms and images shadow the document's. This gives
 * the real ones. Use the result at once: it does not compare equal to the node.
 * @template {Node} T
 * @param {T} node
 * @returns {T}
 */
export function safe(node) {
  if (!(node instanceof HTMLFormElement || node instanceof Document)) return node;
  const real = Object.getPrototypeOf(node);
  return new Proxy(node, {
    get(_, name) {
      const value = Reflect.get(real, name, node);
      return value instanceof Function ? value.bind(node) : value;
    },
    set: (_, name, value) => Reflect.set(real, name, value, node),
  });
}

export const page = safe(document);

export const FIELDS = "input,textarea,select";

/** @type {(element: Element, name: string) => string | null} */
export const attribute = (element, name) => safe(element).getAttribute(name);

/** @type {(element: Element, selector: string) => boolean} */
export const is = (element, selector) => safe(element).matches(selector);

/** @type {(element: Element, selector: string) => HTMLElement | null} */
export const closest = (element, selector) => safe(element).closest(selector);

/** @type {(scope: Node & ParentNode, selector: string) => HTMLElement[]} */
export const all = (scope, selector) => /** @type {HTMLElement[]} */ ([...safe(scope).querySelectorAll(selector)]);

/** @param {Node & ParentNode} parent */
export function childrenOf(parent) {
  // Several times as quick as `children`, which makes a live collection.
  const children = [];
  for (let child = safe(parent).firstElementChild; child; child = safe(child).nextElementSibling) children.push(child);
  return children;
}

/**
 * Nodes that load and run nothing.
 * @param {string} html
 * @param {Element} [context] Where they will go, which matters inside SVG and MathML.
 * @returns {DocumentFragment | Element}
 */
export function parse(html, context) {
  const template = page.createElement("template");
  const holder = context && !(context instanceof HTMLElement) ? template.content.ownerDocument.importNode(context) : template;
  holder.innerHTML = html;
  return holder === template ? template.content : holder;
}

/** @type {Set<string>} */
const addedRules = new Set();

/**
 * Adds rules to the page, once. A policy that forbids inline styles allows this.
 * @param {string} rules
 */
export function addStyles(rules) {
  if (addedRules.has(rules)) return;
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(rules);
  addedRules.add(rules);
  page.adoptedStyleSheets.push(sheet);
}
