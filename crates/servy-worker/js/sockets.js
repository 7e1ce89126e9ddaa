// WebSockets in Durable Objects. The other half is src/hubs.rs.

import { generation } from "./instance.js";

export const HUB_KIND = "servy-hub";

/** A fuller hub takes longer to wake, and to pass a broadcast on. */
const SOCKETS_PER_HUB = 256;
const MOST_HOPS = 20;
const HINT_LASTS_MS = 60_000;

/** An attachment costs no row, but may have only 2 KB. Text takes up to two bytes for each unit. */
const LONGEST_ATTACHED = 900;

/** @typedef {{ id: string, hub: string, state?: string, isStored?: boolean }} Attachment */

/** The hub that had room last. Forgetting it lets the first hubs fill again, so that a quiet site has few. */
let hint = { hub: 0, at: 0 };

/**
 * Opens a socket in a hub that has room.
 * @param {DurableObjectNamespace | undefined} actors
 * @param {string} state
 * @param {Headers} headers For the response.
 */
export async function openSocket(actors, state, headers) {
  if (!actors) throw new Error("wrangler.toml has no Durable Object binding named ACTORS, for the class Actors");
  let hub = Date.now() < hint.at + HINT_LASTS_MS ? hint.hub : 0;
  for (let hops = 0; hops < MOST_HOPS; hops++) {
    const request = { headers: { upgrade: "websocket", "x-state": encodeURIComponent(state) } };
    const { webSocket } = await actors.getByName(`${HUB_KIND}/${hub}`).fetch(`https://hub/${hub}`, request);
    if (webSocket) {
      if (hub > 0) hint = hub === hint.hub ? hint : { hub, at: Date.now() };
      return new Response(null, { status: 101, webSocket, headers });
    }
    // Ever longer strides find room in a few hops, however many hubs are full.
    hub += 1 + Math.floor(Math.random() * 2 ** hops);
  }
  return new Response("There is no room for another socket.", { status: 503, headers: { "retry-after": "5" } });
}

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

  /** The new socket's id and the client's end of it, unless the hub is full. */
  accept() {
    if (this.#byId.size >= SOCKETS_PER_HUB) return undefined;
    const { 0: client, 1: server } = new WebSocketPair();
    const id = crypto.randomUUID();
    this.state.acceptWebSocket(server);
    server.serializeAttachment({ id, hub: this.key });
    this.#byId.set(id, server);
    return { id, client };
  }

  /**
   * Takes in a socket that woke the object by closing. The runtime no longer lists it, but its topics must be left.
   * @param {WebSocket} socket
   */
  adopt(socket) {
    this.#byId.set(idOf(socket), socket);
  }

  /** Ids and states, in turn. After a trap they may be behind what clients were sent, so those connect again. */
  savedStates() {
    const hasTrapped = this.#generation !== generation;
    this.#generation = generation;
    const stored = new Map(this.state.storage.kv.list());
    // A deploy closes sockets without a word.
    for (const id of stored.keys()) if (!this.#byId.has(id)) this.state.storage.kv.delete(id);
    return [...this.#byId].flatMap(([id, socket]) => {
      /** @type {Attachment} */
      const { state, isStored } = socket.deserializeAttachment();
      const saved = state ?? (isStored && stored.get(id));
      if (typeof saved === "string" && !hasTrapped) return [id, saved];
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
    /** @type {Attachment | undefined} */
    const last = socket?.deserializeAttachment();
    if (!last || state === (last.state ?? this.state.storage.kv.get(id))) return;
    const isShort = state.length <= LONGEST_ATTACHED;
    if (!isShort) this.state.storage.kv.put(id, state);
    socket?.serializeAttachment(isShort ? { ...last, state } : { id, hub: this.key, isStored: true });
  }

  /**
   * Returns how many bytes were waiting to go before it.
   * @param {string} id
   * @param {string} text
   */
  send(id, text) {
    const socket = this.#byId.get(id);
    if (socket?.readyState !== WebSocket.OPEN) return 0;
    const waiting = socket.bufferedAmount;
    socket.send(text);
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
    if (socket.readyState === WebSocket.CLOSED) return;
    socket.serializeAttachment({ id, hub: this.key });
    socket.close(code, reason);
  }
}

/**
 * @param {WebSocket} socket
 * @returns {string}
 */
export function idOf(socket) {
  return socket.deserializeAttachment().id;
}
