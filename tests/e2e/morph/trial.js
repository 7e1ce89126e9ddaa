// Runs in the browser.

import { Idiomorph } from "idiomorph";
import { keepingInput, noteEarlyInput } from "../../../crates/servy/js/live/controls.js";
import { all, attribute, closest, is, parse, safe } from "../../../crates/servy/js/live/dom.js";
import { morphChildren, patching } from "../../../crates/servy/js/live/morph.js";
import { Pages, toHtml } from "./pages.js";

function show(html) {
  const root = document.body.appendChild(document.createElement("div"));
  root.innerHTML = html;
  return root;
}

function patch(root, html) {
  noteEarlyInput(root);
  keepingInput(root, { isOlder: () => false, givesBack: () => false }, () => patching(root, () => morphChildren(root, parse(html))));
}

/** What the DOM's own comparison leaves out. */
const hidden = (root) => JSON.stringify(all(root, "input, textarea, select, template").map((it) => [it.value, it.checked, it.content && it.innerHTML]));

/** For each element of the old page, whether `change` keeps its node. */
function kept(html, change) {
  const root = show(html);
  const elements = all(root, "*");
  // Idiomorph throws on a form whose fields shadow its properties, so those are not compared.
  const counted = elements.map((it) => !closest(it, "form"));
  const ids = elements.map((it) => attribute(it, "id"));
  const field = (it) => ["name", "type", is(it, "[type=checkbox]") && "value"].map((name) => attribute(closest(it, "select") ?? it, name)).join();
  const fields = elements.map(field);
  change(root, elements);
  // It also turns a field with no id into one of another name, type or choice, and so hands that one the user's text and focus.
  const stays = elements.map((it, index) => counted[index] && root.contains(it) && (ids[index] || fields[index] === field(it)));
  root.remove();
  return { stays, ids, count: stays.filter(Boolean).length };
}

window.runTrials = (pairs) => {
  const result = { faults: [], ours: 0, theirs: 0 };
  for (let seed = 0; seed < pairs; seed++) {
    const pages = new Pages(seed);
    const nodes = pages.nodes(3);
    const before = toHtml(nodes);
    for (let edits = 1 + pages.below(4); edits > 0; edits--) pages.edit(nodes);
    // One pair in five has nothing in common but some ids.
    const after = toHtml(seed % 5 ? nodes : new Pages(seed + pairs).nodes(3));
    const fail = (fault) => result.faults.push({ seed, fault, before, after });

    const ours = kept(before, (root, elements) => {
      const name = (it) => `${safe(it).nodeName}#${attribute(it, "id")}`;
      const withIds = elements.filter((it) => is(it, "[id]"));
      patch(root, after);
      const fresh = show(after);
      if (!root.isEqualNode(fresh) || hidden(root) !== hidden(fresh)) fail(`it is not a fresh parse: ${root.innerHTML}`);
      const names = all(fresh, "[id]").map(name);
      fresh.remove();
      if (withIds.some((it) => names.includes(name(it)) && !root.contains(it))) fail("an id lost its node");

      const observer = new MutationObserver(() => {});
      observer.observe(root, { subtree: true, childList: true, attributes: true, characterData: true });
      patch(root, after);
      if (observer.takeRecords().length) fail("the same page again changed something");
      observer.disconnect();
    });
    const plain = (html) => html.replaceAll(' name="', ' name="plain-').replaceAll("@click", "data-click");
    const theirs = kept(plain(before), (root) => Idiomorph.morph(root, plain(after), { morphStyle: "innerHTML" }));
    if (theirs.stays.some((stays, index) => stays && theirs.ids[index] && !ours.stays[index])) fail("idiomorph keeps an id that we do not");
    result.ours += ours.count;
    result.theirs += theirs.count;
    if (ours.count < theirs.count) fail(`idiomorph keeps ${theirs.count} elements, and we ${ours.count}`);
  }
  return result;
};
