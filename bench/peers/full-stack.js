// Hono with the libraries that a site like the refuge takes in JavaScript: better-auth for accounts, Drizzle for SQL and
// zod for input. They are set up once, as the module loads, as the refuge is.

import { betterAuth } from "better-auth/minimal";
import { drizzleAdapter } from "better-auth/adapters/drizzle";
import { bearer } from "better-auth/plugins/bearer";
import { env } from "cloudflare:workers";
import { desc, eq, sum } from "drizzle-orm";
import { drizzle } from "drizzle-orm/d1";
import { Hono } from "hono";
import { csrf } from "hono/csrf";
import { etag } from "hono/etag";
import { requestId } from "hono/request-id";
import * as z from "zod";
import * as schema from "./full-stack-schema.js";
import { sameSecureHeaders } from "./secure-headers.js";

const { DB, SECRET_KEY } = /** @type {{ DB: D1Database, SECRET_KEY: string }} */ (env);
const { bears, pledges } = schema;
const db = drizzle(DB, { schema });
const auth = betterAuth({
  baseURL: "http://127.0.0.1",
  secret: SECRET_KEY,
  database: drizzleAdapter(db, { provider: "sqlite" }),
  emailAndPassword: { enabled: true },
  plugins: [bearer()],
  telemetry: { enabled: false },
});

const name = z.string().trim().min(1).max(100);
const NewBear = z.object({ name, type: name });
const NewPledge = z.object({ name, amount: z.coerce.number().positive().max(1_000_000) });

const app = new Hono();
app.use(requestId(), sameSecureHeaders(), csrf(), etag());
app.on(["GET", "POST"], "/api/auth/*", (c) => auth.handler(c.req.raw));
app.get("/wildthings", (c) => c.html("Bears, Lions, Tigers"));
app.get("/api/bears", async (c) => c.json(await db.select().from(bears).limit(100)));
app.post("/api/bears", async (c) => {
  const bear = NewBear.safeParse(await c.req.json());
  if (!bear.success) return c.json({ errors: z.flattenError(bear.error).fieldErrors }, 422);
  const session = await auth.api.getSession({ headers: c.req.raw.headers });
  const [stored] = await db.insert(bears).values({ ...bear.data, keeperId: session?.user.id }).returning();
  return c.json(stored, 201);
});
app.get("/api/bears/:id", async (c) => {
  const [bear] = await db.select().from(bears).where(eq(bears.id, Number(c.req.param("id"))));
  return bear ? c.json(bear) : c.notFound();
});
app.get("/api/pledges", async (c) => {
  const [[{ total }], recent] = await db.batch([
    db.select({ total: sum(pledges.cents) }).from(pledges),
    db.select().from(pledges).orderBy(desc(pledges.id)).limit(3),
  ]);
  return c.json({ total_cents: Number(total), recent });
});
app.post("/api/pledges", async (c) => {
  const pledge = NewPledge.safeParse(await c.req.json());
  if (!pledge.success) return c.json({ errors: z.flattenError(pledge.error).fieldErrors }, 422);
  const [stored] = await db.insert(pledges).values({ name: pledge.data.name, cents: Math.round(pledge.data.amount * 100) }).returning();
  return c.json(stored, 201);
});

export default app;
