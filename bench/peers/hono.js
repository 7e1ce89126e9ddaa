// The benchmark's routes in Hono. With PLUGS, they are behind its own middleware for what the refuge's endpoint does,
// set to send the same headers, and look at Accept as the refuge does.

import { env } from "cloudflare:workers";
import { Hono } from "hono";
import { csrf } from "hono/csrf";
import { etag } from "hono/etag";
import { html } from "hono/html";
import { requestId } from "hono/request-id";
import data from "../../data/bears.json" with { type: "json" };
import { sameSecureHeaders } from "./secure-headers.js";

/** @import { Context } from "hono" */

const settings = /** @type {{ PLUGS?: string, MANY_ROUTES?: string }} */ (env);
const bears = data.map(({ id, name, type, hibernating = false }) => ({ id, name, type, hibernating }));
const byName = bears.toSorted((a, b) => (a.name < b.name ? -1 : 1));
const rows = Array.from({ length: 1000 }, (_, index) => bears[index % bears.length]);

const app = new Hono();
if (settings.PLUGS) {
  app.use(requestId(), sameSecureHeaders(), csrf(), etag());
}

/**
 * @param {Context} c
 * @param {string | Promise<string>} content
 * @param {200 | 404} [status]
 */
function page(c, content, status) {
  if (settings.PLUGS && !c.req.header("accept")?.includes("text/html")) c.header("Vary", "Accept");
  return c.html(content, status);
}

/** @param {typeof bears} shown */
const list = (shown) => html`<h1>All The Bears!</h1><ul>${shown.map((bear) => html`<li>${bear.name} - ${bear.type}</li>`)}</ul>`;

/** @param {Context} c */
function show(c) {
  const id = Number(c.req.param("id"));
  const bear = bears.find((bear) => bear.id === id);
  if (!bear) return c.notFound();
  return page(c, html`<h1>Show Bear</h1><p>Is ${bear.name} hibernating? <strong>${String(bear.hibernating)}</strong></p>`);
}

app.get("/wildthings", (c) => page(c, "Bears, Lions, Tigers"));
app.get("/bears", (c) => page(c, list(byName)));
app.get("/rows", (c) => page(c, list(rows)));
app.get("/bears/:id", show);
app.get("/api/bears", (c) => c.json(bears));
app.post("/api/bears", async (c) => {
  /** @type {Record<string, string | undefined>} */
  const bear = await c.req.json();
  const blank = ["name", "type"].filter((name) => !bear[name]?.trim());
  const detail = `${blank.map((name) => `${name} can't be blank`).join("; ")}.`;
  const errors = Object.fromEntries(blank.map((name) => [name, ["can't be blank"]]));
  const problem = { type: "about:blank", title: "Unprocessable Entity", status: 422, detail, errors };
  return c.json(problem, 422, { "content-type": "application/problem+json" });
});
app.notFound((c) => page(c, html`No ${c.req.path} here!`, 404));
if (settings.MANY_ROUTES) for (let number = 0; number < 1000; number++) app.get(`/many/${number}/:id`, show);

export default app;
