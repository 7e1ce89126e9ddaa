// Pledges in a hand-written Durable Object: the same tables, and the same two statements in one transaction.

import { DurableObject } from "cloudflare:workers";

export class Ledger extends DurableObject {
  /**
   * @param {DurableObjectState} ctx
   * @param {Cloudflare.Env} env
   */
  constructor(ctx, env) {
    super(ctx, env);
    ctx.storage.sql.exec(`
      CREATE TABLE IF NOT EXISTS pledges (id INTEGER PRIMARY KEY, name TEXT, amount_cents INTEGER, pledged_at INTEGER);
      CREATE TABLE IF NOT EXISTS totals AS SELECT 0 AS count, 0 AS total_cents`);
  }

  /**
   * @param {string} name
   * @param {number} cents
   */
  add(name, cents) {
    const { sql } = this.ctx.storage;
    return this.ctx.storage.transactionSync(() => {
      const insert = "INSERT INTO pledges (name, amount_cents, pledged_at) VALUES (?, ?, ?) RETURNING id";
      const { id } = sql.exec(insert, name, cents, Date.now()).one();
      sql.exec("UPDATE totals SET count = count + 1, total_cents = total_cents + ?", cents);
      return { id, name, amount_cents: cents };
    });
  }
}

export default {
  /**
   * @param {Request} request
   * @param {{ LEDGER: DurableObjectNamespace<Ledger> }} env
   */
  async fetch(request, env) {
    /** @type {{ name: string, amount: number }} */
    const { name, amount } = await request.json();
    return Response.json(await env.LEDGER.getByName("main").add(name.trim(), Math.round(amount * 100)), { status: 201 });
  },
};
