// WebSockets in Durable Objects. The other half is src/sockets/mod.rs.

import { generation } from "./instance.js";

export const HUB_KIND = "servy-hub";

/** A fuller hub takes longer to wake, and to pass a broadcast on. */
const SOCKETS_PER_HUB = 256;

/**
 * The query string that tells a hub that it is the only hub in use. It then accepts only a few sockets, since more sockets need more than
 * one thread.
 */
export const IS_THE_ONLY_HUB = "?only";
const SOCKETS_OF_A_SMALL_CROWD = 32;

const MAX_ATTACHED_BYTES = 16_384;

/** @typedef {{ id: string, hub: string, state?: string, isStored?: boolean }} Attachment */

/** One object's sockets, and their stored states. */
export class Sockets {
  /** @type {Map<string, WebSocket>} */
  #byId = new Map();
  #generation = generation;

  /**
   * @param {DurableObjectState} state
   * @param {string} key
   */
  constructor(state, key) {
    this.state = state;
    this.key = key;
    for (const socket of state.getWebSockets()) this.#byId.set(idOf(socket), socket);
  }

  /**
   * The new socket's id and the client's end of it, unless the hub is full.
   * @param {boolean} isTheOnlyHub
   */
  accept(isTheOnlyHub) {
    if (this.#byId.size >= (isTheOnlyHub ? SOCKETS_OF_A_SMALL_CROWD : SOCKETS_PER_HUB)) return undefined;
    const { 0: client, 1: server } = new WebSocketPair();
    const id = crypto.randomUUID();
    this.state.acceptWebSocket(server);
    server.serializeAttachment({ id, hub: this.key });
    this.#byId.set(id, server);
    return { id, client };
  }

  /**
   * Registers a socket that closed while the object was hibernating, and returns its state. The runtime no longer lists the socket, but its
   * last messages must still be handled, and it must leave its topics.
   * @param {WebSocket} socket
   */
  adopt(socket) {
    const id = idOf(socket);
    const state = this.#byId.has(id) ? undefined : this.#stateOf(socket);
    if (state !== undefined) this.#byId.set(id, socket);
    return state;
  }

  /**
   * @param {WebSocket} socket
   * @returns {string | undefined}
   */
  #stateOf(socket) {
    /** @type {Attachment} */
    const { id, state, isStored } = socket.deserializeAttachment();
    return isStored ? this.state.storage.kv.get(id) : state;
  }

  /** Whether the wasm instance was replaced since the last call. The saved states may then be older than what the clients were sent. */
  hasTrapped() {
    const hasTrapped = this.#generation !== generation;
    this.#generation = generation;
    return hasTrapped;
  }

  /** A flat list in which each socket's id is followed by its state. */
  savedStates() {
    // A deploy closes sockets without any event, so their stored states are deleted here.
    for (const [id] of [...this.state.storage.kv.list()]) if (!this.#byId.has(id)) this.state.storage.kv.delete(id);
    return [...this.#byId].flatMap(([id, socket]) => {
      const state = this.#stateOf(socket);
      if (state !== undefined) return [id, state];
      this.close(id, 1011, "Connect again.");
      return [];
    });
  }

  /**
   * @param {string} id
   * @param {string} state
   */
  save(id, state) {
    const socket = this.#byId.get(id);
    if (!socket || state === this.#stateOf(socket)) return;
    const wasStored = socket.deserializeAttachment().isStored;
    // An attachment is preferred, since it writes no billed row. Its size limit counts one or two bytes for each UTF-16 unit, so only
    // trying tells whether the state fits.
    if (state.length < MAX_ATTACHED_BYTES && succeeds(() => socket.serializeAttachment({ id, hub: this.key, state }))) {
      if (wasStored) this.state.storage.kv.delete(id);
    } else {
      this.state.storage.kv.put(id, state);
      socket.serializeAttachment({ id, hub: this.key, isStored: true });
    }
  }

  /**
   * Sends a message, and returns how many bytes were already waiting to be sent on the socket.
   * @param {string} id
   * @param {string | Uint8Array} message Bytes are a view of wasm's memory.
   */
  send(id, message) {
    const socket = this.#byId.get(id);
    if (socket?.readyState !== WebSocket.OPEN) return 0;
    const waiting = socket.bufferedAmount;
    socket.send(typeof message === "string" ? message : message.slice());
    return waiting;
  }

  /**
   * @param {string} id
   * @param {number} code
   * @param {string} reason
   */
  close(id, code, reason) {
    const socket = this.#byId.get(id);
    if (!socket) return;
    this.#byId.delete(id);
    if (socket.deserializeAttachment().isStored) this.state.storage.kv.delete(id);
    // The state is removed, so that `adopt` does not register the socket again.
    succeeds(() => socket.serializeAttachment({ id, hub: this.key }));
    if (socket.readyState !== WebSocket.CLOSED) socket.close(code, reason);
  }
}

/** @param {() => void} work */
function succeeds(work) {
  try {
    work();
    return true;
  } catch {
    return false;
  }
}

/**
 * @param {WebSocket} socket
 * @returns {string}
 */
export function idOf(socket) {
  return socket.deserializeAttachment().id;
}
