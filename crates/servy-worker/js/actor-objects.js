// The Durable Object class, and its storage. The other halves are src/actor_objects.rs and src/storage.rs.

import { directory, readPage } from "./directory.js";
import { env, wasm } from "./instance.js";
import { HUB_KIND, Sockets, idOf } from "./sockets.js";
import { recover } from "./tasks.js";

const ROLL_BACK = Symbol("roll back");

let lastObject = 0;

/** @param {typeof import("cloudflare:workers").DurableObject} DurableObject */
export function createActorClass(DurableObject) {
  return class Actors extends DurableObject {
    /** A new number each time the object wakes, since it may have lived elsewhere meanwhile. */
    #number = ++lastObject;

    /** @type {Sockets | undefined} */
    #sockets;

    #isListed = false;

    /**
     * The reply, or `null` after a trap.
     * @param {string} envelope
     */
    deliver(envelope) {
      // The address comes first, so that this need not parse the message.
      if (envelope.startsWith(`{"to":{"kind":"${HUB_KIND}"`)) {
        return this.#tellHub(this.#hub(JSON.parse(envelope).to.key), "deliver", "", envelope) ?? null;
      }
      this.#isListed ||= this.ctx.storage.sql.exec("SELECT 1 FROM sqlite_master WHERE name = 'servy_actor'").toArray().length > 0;
      if (this.#isListed) return this.#handle(envelope);
      const { to, only_if_exists: createsNothing } = JSON.parse(envelope);
      if (createsNothing) return this.#handle(envelope);
      // Listed before it exists, so that no backup can miss it. Other messages wait, and so keep their order.
      return this.ctx.blockConcurrencyWhile(async () => {
        await directory(env).enlist(`${to.kind}/${to.key}`);
        this.#isListed = true;
        return this.#handle(envelope);
      });
    }

    /** @param {string} name */
    enlist(name) {
      this.ctx.storage.kv.put(name, true);
    }

    /** @param {string} after */
    listed(after) {
      return readPage(this.ctx.storage, after);
    }

    /** @param {string} envelope */
    #handle(envelope) {
      try {
        return wasm.servy_deliver(this.#number, this.ctx, envelope);
      } catch (trap) {
        recover(trap);
        return null;
      }
    }

    /** @param {Request} request From `openSocket`. */
    fetch(request) {
      const sockets = this.#hub(new URL(request.url).pathname.slice(1));
      // Restoring comes first, since the new socket has no state to restore.
      this.#tellHub(sockets, "close", "");
      const accepted = sockets.accept();
      if (!accepted) return new Response(null, { status: 503 });
      this.#tellHub(sockets, "open", accepted.id, decodeURIComponent(request.headers.get("x-state") ?? ""));
      return new Response(null, { status: 101, webSocket: accepted.client });
    }

    /**
     * @param {WebSocket} socket
     * @param {string | ArrayBuffer} message
     */
    webSocketMessage(socket, message) {
      this.#tellHub(this.#hubOf(socket), "message", idOf(socket), typeof message === "string" ? message : undefined);
    }

    /** @param {WebSocket} socket */
    webSocketClose(socket) {
      const sockets = this.#hubOf(socket);
      sockets.adopt(socket);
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
      return this.#sockets ?? this.#hub(socket.deserializeAttachment().hub);
    }

    /**
     * @param {Sockets} sockets
     * @param {"open" | "message" | "close" | "deliver"} event
     * @param {string} id
     * @param {string} [text]
     */
    #tellHub(sockets, event, id, text) {
      try {
        return wasm.servy_hub(this.#number, sockets, event, id, text);
      } catch (trap) {
        recover(trap);
        sockets.close(id, 1011, "Something went wrong on our side.");
        return undefined;
      }
    }

    alarm() {
      try {
        wasm.servy_alarm(this.#number, this.ctx);
      } catch (trap) {
        recover(trap);
        // The runtime tries a failed alarm again.
        throw trap;
      }
    }
  };
}

/**
 * The number of rows written, the number of columns, their names, and then the values row after row.
 * @param {DurableObjectState} state
 * @param {string} sql
 * @param {unknown[]} parameters
 */
export function query(state, sql, parameters) {
  const cursor = state.storage.sql.exec(sql, ...parameters);
  const names = cursor.columnNames;
  /** @type {unknown[]} */
  const flat = [0, names.length, ...names];
  for (const row of cursor.raw()) flat.push(...row);
  flat[0] = cursor.rowsWritten;
  return flat;
}

/**
 * @param {DurableObjectState} state
 * @param {() => boolean} work Tells whether to commit.
 */
export function transaction(state, work) {
  try {
    state.storage.transactionSync(() => {
      if (!work()) throw ROLL_BACK;
    });
  } catch (thrown) {
    if (thrown !== ROLL_BACK) throw thrown;
  }
}

/**
 * With no await between them, the runtime stores this together with the transaction before it.
 * @param {DurableObjectState} state
 * @param {number | undefined} due
 */
export function setAlarm({ storage }, due) {
  void (due === undefined ? storage.deleteAlarm() : storage.setAlarm(due));
}
