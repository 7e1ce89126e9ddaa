// Broadcasts from a hand-written Durable Object that hibernates, in the frames of Phoenix's channels.
// With CAREFUL it gives what Servy gives: sockets are spread over four objects behind one that orders the broadcasts,
// a broadcast that comes twice is sent once, and a client that does not read is dropped.

import { DurableObject } from "cloudflare:workers";

/** @typedef {{ ROOMS: DurableObjectNamespace<Room>, CAREFUL?: string }} Env */

const HUBS = ["0", "1", "2", "3"];
const MAX_UNSENT_BYTES = 1 << 20;

/** @extends {DurableObject<Env>} */
export class Room extends DurableObject {
  /** @type {string[]} */
  #sent = [];

  fetch() {
    const { 0: client, 1: server } = new WebSocketPair();
    this.ctx.acceptWebSocket(server);
    return new Response(null, { status: 101, webSocket: client });
  }

  /**
   * @param {WebSocket} socket
   * @param {string} message
   */
  webSocketMessage(socket, message) {
    const [join, reference, topic] = JSON.parse(message);
    socket.send(JSON.stringify([join, reference, topic, "phx_reply", { status: "ok", response: {} }]));
  }

  /** @param {string} frame */
  broadcast(frame) {
    for (const socket of this.ctx.getWebSockets()) socket.send(frame);
  }

  /** @param {string} frame */
  publish(frame) {
    const id = crypto.randomUUID();
    for (const hub of HUBS) this.ctx.waitUntil(this.env.ROOMS.getByName(hub).deliver(id, frame));
  }

  /**
   * @param {string} id
   * @param {string} frame
   */
  deliver(id, frame) {
    if (this.#sent.includes(id)) return;
    this.#sent = [id, ...this.#sent.slice(0, 255)];
    for (const socket of this.ctx.getWebSockets()) {
      if (socket.bufferedAmount < MAX_UNSENT_BYTES) socket.send(frame);
      else socket.close(1013);
    }
  }
}

export default {
  /**
   * @param {Request} request
   * @param {Env} env
   */
  async fetch(request, { ROOMS, CAREFUL }) {
    if (request.method === "GET") return ROOMS.getByName(CAREFUL ? HUBS[Math.floor(Math.random() * HUBS.length)] : "all").fetch(request);
    const frame = JSON.stringify(["1", null, "room:all", "news", await request.json()]);
    await (CAREFUL ? ROOMS.getByName("all").publish(frame) : ROOMS.getByName("all").broadcast(frame));
    return new Response(null, { status: 204 });
  },
};
