// Seeded random pages, and edits of them. A node is text, or `{ tag, attributes, children }`.

const BOXES = ["div", "div", "section", "aside", "span", "details", "fieldset"];
const LEAVES = ["input", "checkbox", "textarea", "select", "hr", "svg", "template", "form"];
const TEXTS = ["bear", "cub", " ", "\n  ", "honey", "<!-- den -->", "a &amp; b"];
const NAMES = ["id", "name", "elements", "remove", "children", "parentElement", "nextSibling", "attributes"];

export class Pages {
  #state;
  #lastId = 0;

  constructor(seed) {
    this.#state = Math.imul(seed + 1, 0x9e3779b1);
  }

  below(limit) {
    this.#state = (Math.imul(this.#state, 1664525) + 1013904223) >>> 0;
    return Math.floor((this.#state / 2 ** 32) * limit);
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }

  nodes(depth) {
    return Array.from({ length: this.below(5) + (depth > 2 ? 2 : 0) }, () => this.node(depth));
  }

  node(depth) {
    if (this.below(4) === 0) return this.pick(TEXTS);
    const node = depth > 0 && this.below(3) ? { tag: this.pick(BOXES), attributes: {}, children: this.nodes(depth - 1) } : this.leaf();
    if (this.below(3) === 0) node.attributes.id = `n${++this.#lastId}`;
    if (this.below(2)) node.attributes.class = this.pick(TEXTS.slice(0, 2));
    return node;
  }

  leaf() {
    const kind = this.pick(LEAVES);
    const name = this.pick(NAMES);
    const value = String(this.below(3));
    const option = (number) => `<option${String(number) === value && this.below(2) ? " selected" : ""}>${number}</option>`;
    return {
      input: () => ({ tag: "input", attributes: { name, value } }),
      checkbox: () => ({ tag: "input", attributes: { type: "checkbox", name, ...(this.below(2) ? { checked: "" } : {}) } }),
      textarea: () => ({ tag: "textarea", attributes: { name }, html: value }),
      select: () => ({ tag: "select", attributes: { name }, html: [0, 1, 2].slice(this.below(2)).map(option).join("") }),
      hr: () => ({ tag: "hr", attributes: {} }),
      svg: () => ({ tag: "svg", attributes: { viewBox: `0 0 9 ${value}` }, html: `<use ${this.below(2) ? "xlink:href" : "x"}="${value}"/>` }),
      template: () => ({ tag: "template", attributes: {}, html: `<p>${value}</p>` }),
      form: () => ({ tag: "form", attributes: {}, html: NAMES.map((own) => `<input name="${own}" value="${value}">`).join("") }),
    }[kind]();
  }

  /** Inserts, removes, moves, wraps, unwraps, reorders or changes something in `top`. */
  edit(top) {
    const lists = (nodes) => [nodes, ...nodes.flatMap((node) => (node.children ? lists(node.children) : []))];
    const list = this.pick(lists(top));
    const at = this.below(list.length);
    const node = list[at] ?? "";
    const insert = (into, it) => into.splice(this.below(into.length + 1), 0, it);
    this.pick([
      () => insert(list, this.node(1)),
      () => list.splice(at, 1),
      () => (list.splice(at, 1), insert(this.pick(lists(top)), node)),
      () => list.splice(at, 0, { tag: this.pick(BOXES), attributes: {}, children: list.splice(at, 2) }),
      () => list.splice(at, 1, ...(node.children ?? [node])),
      () => list.reverse(),
      () => node.tag && Object.assign(node.attributes, { [this.pick(["title", "@click", "open"])]: this.pick(TEXTS.slice(0, 2)) }),
      () => node.tag && delete node.attributes[this.pick(["class", "open", "checked"])],
      () => {
        const other = this.leaf();
        if (other.tag === node.tag) Object.assign(node, { html: other.html }, { attributes: { ...node.attributes, value: other.attributes.value ?? "" } });
      },
    ])();
  }
}

export function toHtml(nodes) {
  const html = (node) => {
    if (!node.tag) return node;
    const attributes = Object.entries(node.attributes).map(([name, value]) => ` ${name}="${value}"`);
    const end = ["input", "hr"].includes(node.tag) ? "" : `${node.html ?? toHtml(node.children)}</${node.tag}>`;
    return `<${node.tag}${attributes.join("")}>${end}`;
  };
  return nodes.map(html).join("");
}
