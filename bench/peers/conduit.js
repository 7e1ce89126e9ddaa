// Conduit's list and feed in Hono, with the example's own queries and the same middleware. A token is a JWT, as is usual
// there. With SESSIONS it is looked up in a Durable Object, as Servy's are, so that it can be revoked.

import { DurableObject } from "cloudflare:workers";
import { Hono } from "hono";
import { cors } from "hono/cors";
import { verify } from "hono/jwt";
import { requestId } from "hono/request-id";
import FEED from "../../examples/conduit/src/queries/feed.sql";
import LIST from "../../examples/conduit/src/queries/list.sql";
import { sameSecureHeaders } from "./secure-headers.js";

/** @typedef {{ Bindings: { DB: D1Database, SECRET: string, VIEWER: string, SESSIONS?: DurableObjectNamespace<Sessions> } }} Env */
/** @typedef {import("hono").Context<Env>} Context */

/** @extends {DurableObject<Env["Bindings"]>} */
export class Sessions extends DurableObject {
  /**
   * @param {DurableObjectState} state
   * @param {Env["Bindings"]} env
   */
  constructor(state, env) {
    super(state, env);
    state.storage.sql.exec("CREATE TABLE IF NOT EXISTS tokens (token TEXT PRIMARY KEY, user TEXT)");
    state.storage.sql.exec("INSERT OR IGNORE INTO tokens VALUES (?, ?)", env.SECRET, env.VIEWER);
  }

  /** @param {string} token */
  userOf(token) {
    return String(this.ctx.storage.sql.exec("SELECT user FROM tokens WHERE token = ?", token).one().user);
  }
}

/** @param {Context} c */
async function viewerOf(c) {
  const token = c.req.header("authorization")?.slice("Token ".length);
  if (!token) return "";
  return c.env.SESSIONS ? c.env.SESSIONS.getByName(token).userOf(token) : String((await verify(token, c.env.SECRET, "HS256")).sub);
}

/** @param {Context} c */
const windowOf = (c) => [Number(c.req.query("limit") ?? 20), Number(c.req.query("offset") ?? 0)];

/**
 * @param {Context} c
 * @param {D1PreparedStatement} statement
 */
async function page(c, statement) {
  const [[json]] = /** @type {[string][]} */ (await statement.raw());
  return c.body(json, 200, { "content-type": "application/json" });
}

/** @type {Hono<Env>} */
const app = new Hono();
app.use(requestId(), sameSecureHeaders(), cors());

app.get("/api/articles", async (c) => {
  const named = ["favorited", "author", "tag"].filter((name) => c.req.query(name)).map((name) => `${name}:${c.req.query(name)}`);
  const lists = [...named, "all", "all", "all"].slice(0, 3);
  return page(c, c.env.DB.prepare(LIST).bind(await viewerOf(c), ...windowOf(c), ...lists));
});

app.get("/api/articles/feed", async (c) => page(c, c.env.DB.prepare(FEED).bind(await viewerOf(c), ...windowOf(c))));

export default app;
