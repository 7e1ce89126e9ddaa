// The probe's Worker, with objects that fail the way Cloudflare's can when their key says so.

import { Actors as SoundActors } from "./pkg/worker.js";

export { default } from "./pkg/worker.js";

export class Actors extends SoundActors {
  #deliveries = 0;

  async deliver(envelope) {
    const { key } = JSON.parse(envelope).to;
    const isFirst = ++this.#deliveries === 1;
    if (key === "overloaded" && isFirst) throw Object.assign(new Error("busy"), { retryable: true, overloaded: true });
    const reply = await super.deliver(envelope);
    if (key === "lossy" && isFirst) throw Object.assign(new Error("the reply was lost"), { retryable: true });
    return reply;
  }
}
