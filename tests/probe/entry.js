// The probe's Worker, with objects that fail the way Cloudflare's can, and with counts of what Cloudflare charges for.
// Routes under /rig/ work them.

import { env as bindings } from "cloudflare:workers";
import worker, { Actors as SoundActors } from "./pkg/worker.js";
import { counts, meter, rowsInD1, rowsInObject } from "./meter.js";
import { limitConnections, unsettleBucket } from "./platform.js";
import { addReplica } from "./replica.js";

if (bindings.REPLICA) addReplica(bindings.DB);
if (bindings.SIX_CONNECTIONS) limitConnections();
if (bindings.UNSTEADY_R2) unsettleBucket(bindings.FILES);

/** The names of objects that fail, each with how. */
let faults = {};

/** The object whose message is being handled. */
let current;

// Like the platform at its CPU limit, this ends the call with no `catch` or `finally` run.
const { warn } = console;
console.warn = (line) => (line.includes("out of CPU") ? current.abort() : warn(line));

export default {
  ...worker,
  async fetch(request, env, context) {
    const [, rig, order, ...name] = new URL(request.url).pathname.split("/");
    if (rig !== "rig") return worker.fetch(request, env, context);
    if (order === "files") return Response.json((await env.FILES.list()).objects.length);
    if (order === "rows-in-d1") return Response.json(await rowsInD1(env.DB, await request.json()));
    if (order === "rows-in-object") return Response.json(await env.ACTORS.getByName("calibration").rowsOf(await request.json()));
    if (order === "envelope") return new Response(await env.ACTORS.getByName("from-another-version").deliver(await request.text()));
    if (order === "errand") await env.ERRANDS.send(await request.text());
    if (order === "faults") faults = await request.json();
    if (name.length > 0) await env.ACTORS.getByName(name.join("/")).rig(order).catch(() => {});
    return Response.json(counts);
  },
};

export class Actors extends SoundActors {
  #deliveries = 0;

  constructor(ctx, env) {
    super(ctx, env);
    meter(ctx);
  }

  async #misbehave() {
    const fault = faults[this.ctx.id.name];
    counts.calls[this.ctx.id.name] = (counts.calls[this.ctx.id.name] ?? 0) + 1;
    if (fault === "stuck") await scheduler.wait(20_000);
    if (fault && !fault.startsWith("deaf")) throw Object.assign(new Error(fault), { retryable: true, overloaded: fault === "overloaded" });
  }

  async deliver(envelope) {
    const { key } = JSON.parse(envelope).to;
    const isFirst = ++this.#deliveries === 1;
    counts.deliveries += 1;
    if (key === "overloaded" && isFirst) throw Object.assign(new Error("busy"), { retryable: true, overloaded: true });
    if (faults[this.ctx.id.name] === "deaf to roll calls" && envelope.includes("roll_call")) throw new Error("deaf");
    if (faults[this.ctx.id.name] === "deaf to chores" && envelope.includes("chore")) throw new Error("deaf");
    if (faults[this.ctx.id.name] === "too deep") throw new Error("Subrequest depth limit exceeded. This request recursed through Workers too many times.");
    current = this.ctx;
    const reply = await super.deliver(envelope);
    if (key === "lossy" && isFirst) throw Object.assign(new Error("the reply was lost"), { retryable: true });
    return reply;
  }

  alarm(info) {
    // Calls start from the top again.
    for (const name in faults) if (faults[name] === "too deep") delete faults[name];
    return super.alarm(info);
  }

  async fetch(request) {
    await this.#misbehave();
    return super.fetch(request);
  }

  async enlist(...entry) {
    await this.#misbehave();
    return super.enlist(...entry);
  }

  rowsOf(statements) {
    return rowsInObject(this.ctx.storage, statements);
  }

  async rig(order) {
    if (order === "last-retry") await this.alarm({ isRetry: true, retryCount: 6 });
    if (order === "lose-alarm") await this.ctx.storage.deleteAlarm();
    counts.alarm = await this.ctx.storage.getAlarm();
    counts.tables = this.ctx.storage.sql.exec("SELECT count(*) AS n FROM sqlite_master WHERE name GLOB '[a-z]*'").one().n;
    await this.ctx.storage.sync();
    if (order === "evict") this.ctx.abort();
  }
}
