// The Durable Object class. The other halves are src/actors/objects.rs and src/sockets/mod.rs.

import { Batches } from "./batches.js";
import { resumeCalls } from "./depth.js";
import { enlist, readPage } from "./directory.js";
import { env, wasm } from "./instance.js";
import { HUB_KIND, IS_THE_ONLY_HUB, Sockets, idOf } from "./sockets.js";
import { listed, withoutForeignKeys } from "./storage.js";
import { guarded } from "./tasks.js";

/** These constants must match those in Servy's core. */
const TOPIC_KIND = "servy-topic";
const RESTORE = "servy.restore";
const ALARM_RETRY_MS = 30_000;

/** The platform tries a failed alarm six more times, and then never again. Servy takes over well before. */
const CRASHED_AFTER_TRIES = 2;
const HOPELESS_AFTER_TRIES = 4;

let lastObject = 0;

/** @param {typeof import("cloudflare:workers").DurableObject} DurableObject */
export function createActorClass(DurableObject) {
  return class Actors extends DurableObject {
    /** The object's key in wasm's memory. It is new each time the object wakes, since the object may have run elsewhere meanwhile. */
    #number = ++lastObject;

    /** @type {Sockets | undefined} */
    #sockets;

    #batches = new Batches(
      (envelope) => this.#deliverNow(envelope),
      () => listed.has(this.ctx),
    );

    /**
     * The reply, or `null` after a trap.
     * @param {string} envelope
     */
    deliver(envelope) {
      // An envelope starts with the address and then the message's name, so a prefix test can replace parsing the JSON.
      if (envelope.startsWith(`{"to":{"kind":"${HUB_KIND}"`)) {
        return this.#tellHub(this.#hub(JSON.parse(envelope).to.key), "deliver", "", envelope) ?? null;
      }
      return this.#batches.take(envelope);
    }

    /** @param {string} envelope */
    #deliverNow(envelope) {
      const addressEnd = envelope.indexOf('},"name":"') + 1;
      const isRestore = envelope.startsWith(`,"name":"${RESTORE}"`, addressEnd);
      const mustList = !this.#isListed(envelope) && !envelope.includes(',"only_if_exists":true', addressEnd);
      if (!mustList && !isRestore) return this.#handle(envelope);

      // Other messages wait, and so keep their order. A throw in here would reset the object.
      const settled = this.ctx.blockConcurrencyWhile(async () => {
        if (mustList) {
          // The actor is added to the directory before it exists, so that no backup can miss it.
          const { kind, key } = JSON.parse(envelope.slice('{"to":'.length, addressEnd));
          const [outcome] = await Promise.allSettled([enlist(env, `${kind}/${key}`)]);
          if (outcome.status === "rejected") return () => Promise.reject(outcome.reason);
          listed.add(this.ctx);
        }
        const reply = isRestore ? await withoutForeignKeys(this.ctx, () => this.#handle(envelope)) : this.#handle(envelope);
        return () => reply;
      });
      return settled.then((answer) => answer());
    }

    /**
     * Whether the actor is in the directory already. A topic counts as listed, since backups leave topics out.
     * @param {string} envelope
     */
    #isListed(envelope) {
      if (listed.has(this.ctx) || envelope.startsWith(`{"to":{"kind":"${TOPIC_KIND}"`)) return true;
      const exists = this.ctx.storage.sql.exec("SELECT 1 FROM sqlite_master WHERE name = 'servy_actor'").toArray().length > 0;
      if (exists) listed.add(this.ctx);
      return exists;
    }

    /** @param {string} envelope */
    #handle(envelope) {
      return guarded(() => wasm.servy_deliver(this.#number, this.ctx, envelope)) ?? null;
    }

    /** @param {AlarmInvocationInfo} [info] */
    async alarm({ retryCount } = { isRetry: false, retryCount: 0, scheduledTime: 0 }) {
      const resumed = resumeCalls(this.ctx);
      /** @param {boolean} hasCrashed */
      const ring = (hasCrashed) => guarded(() => (wasm.servy_alarm(this.#number, this.ctx, hasCrashed), true));
      const hasRung = retryCount < HOPELESS_AFTER_TRIES && (ring(retryCount >= CRASHED_AFTER_TRIES) || ring(true));
      if (!hasRung) await this.ctx.storage.setAlarm(Date.now() + ALARM_RETRY_MS);
      await resumed;
    }

    /**
     * @param {string} name
     * @param {number} at The time of the listing, by the actor's own clock.
     */
    enlist(name, at = 0) {
      this.ctx.storage.kv.put(name, at);
    }

    /**
     * Removes a name from this shard of the directory. The call may arrive after the actor was created again, so a newer entry is kept.
     * @param {string} name
     * @param {number} at
     */
    delist(name, at) {
      if (Number(this.ctx.storage.kv.get(name)) <= at) this.ctx.storage.kv.delete(name);
    }

    /**
     * @param {string} after
     * @param {number} most
     */
    listed(after, most) {
      return readPage(this.ctx.storage, after, most);
    }

    /** @param {Request} request From `openSocket`. */
    fetch(request) {
      const { pathname, search } = new URL(request.url);
      const sockets = this.#hub(pathname.slice(1));
      // This call wakes the hub, which restores its sockets. That must come first, since the new socket has no state to restore.
      this.#tellHub(sockets, "close", "");
      const accepted = sockets.accept(search === IS_THE_ONLY_HUB);
      if (!accepted) return new Response(null, { status: 503 });
      this.#tellHub(sockets, "open", accepted.id, decodeURIComponent(request.headers.get("x-state") ?? ""));
      return new Response(null, { status: 101, webSocket: accepted.client });
    }

    /**
     * @param {WebSocket} socket
     * @param {string | ArrayBuffer} message
     */
    webSocketMessage(socket, message) {
      const isText = typeof message === "string";
      this.#tellHub(this.#hubOf(socket), "message", idOf(socket), isText ? message : undefined, isText ? undefined : new Uint8Array(message));
    }

    /** @param {WebSocket} socket */
    webSocketClose(socket) {
      const sockets = this.#hubOf(socket);
      this.#tellHub(sockets, "close", idOf(socket));
      sockets.close(idOf(socket), 1000, "");
    }

    /** @param {WebSocket} socket */
    webSocketError(socket) {
      this.webSocketClose(socket);
    }

    /** @param {string} key */
    #hub(key) {
      return (this.#sockets ??= new Sockets(this.ctx, key));
    }

    /** @param {WebSocket} socket */
    #hubOf(socket) {
      const sockets = this.#sockets ?? this.#hub(socket.deserializeAttachment().hub);
      const state = sockets.adopt(socket);
      if (state !== undefined) this.#tellHub(sockets, "restore", idOf(socket), state);
      return sockets;
    }

    /**
     * @param {Sockets} sockets
     * @param {"open" | "restore" | "message" | "close" | "deliver"} event
     * @param {string} id
     * @param {string} [text]
     * @param {Uint8Array} [bytes]
     */
    #tellHub(sockets, event, id, text, bytes) {
      const reply = guarded(() => wasm.servy_hub(this.#number, sockets, event, id, text, bytes) ?? "");
      if (reply === undefined) sockets.close(id, 1011, "Something went wrong on our side.");
      return reply;
    }
  };
}
