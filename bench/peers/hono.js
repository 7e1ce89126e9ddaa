// The refuge's routes in Hono, doing the same work for a client that is not a browser.

import { Hono } from "hono";
import { html } from "hono/html";
import bears from "../../data/bears.json" with { type: "json" };

/** @import { Context } from "hono" */

/** @param {Context} c */
function negotiate(c) {
  if (c.req.header("accept")?.includes("text/html")) throw new Error("This peer serves no whole pages.");
  c.header("Vary", "Accept");
}

/** @param {Context} c */
function filtered(c) {
  const { type, hibernating } = c.req.query();
  return bears.filter(
    (bear) =>
      (!type || bear.type.toLowerCase() === type.toLowerCase()) &&
      (!hibernating || String(bear.hibernating ?? false) === hibernating),
  );
}

export default new Hono()
  .get("/wildthings", (c) => {
    negotiate(c);
    return c.html("Bears, Lions, Tigers");
  })
  .get("/bears", (c) => {
    negotiate(c);
    const byName = filtered(c).sort((a, b) => (a.name < b.name ? -1 : 1));
    return c.html(html`<h1>All The Bears!</h1><ul>${byName.map((bear) => html`<li>${bear.name} - ${bear.type}</li>`)}</ul>`);
  });
