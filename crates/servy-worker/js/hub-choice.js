// Chooses the hub for a new WebSocket. A hub is a Durable Object that holds WebSockets.

import { MAX_TRIES, isWorthRetrying, pause, required, within } from "./retries.js";
import { HUB_KIND, IS_THE_ONLY_HUB } from "./sockets.js";

/**
 * While there are few sockets, they share the first hub, since each hub that is awake is billed. Once that hub is full, or if it fails,
 * sockets are spread over at least this many hubs.
 */
const MIN_HUBS_FOR_A_CROWD = 4;
const MAX_HOPS = 20;
const SPREAD_LASTS_MS = 60_000;
const TIME_LIMIT_MS = 3000;

/** How many hubs to choose from. The number grows as hubs fill, and expires after a while, so that the first hubs are filled again. */
let spread = { hubs: 1, at: 0 };

/**
 * Opens a socket in a hub that has room, and returns the response to the upgrade request.
 * @param {DurableObjectNamespace | undefined} actors
 * @param {string} state
 * @param {Headers} headers For the response.
 */
export async function openSocket(actors, state, headers) {
  const namespace = required(actors);
  const request = { headers: { upgrade: "websocket", "x-state": encodeURIComponent(state) } };
  let hubs = Date.now() < spread.at + SPREAD_LASTS_MS ? spread.hubs : 1;
  let hub = Math.floor(Math.random() * hubs);
  for (let hops = 0, failures = 0; hops < MAX_HOPS && failures < 2 * MAX_TRIES; hops++) {
    const opening = namespace.getByName(`${HUB_KIND}/${hub}`).fetch(`https://hub/${hub}${hubs === 1 ? IS_THE_ONLY_HUB : ""}`, request);
    try {
      const { webSocket } = await within(TIME_LIMIT_MS, opening);
      if (webSocket) return new Response(null, { status: 101, webSocket, headers });
      // Growing by half finds room in a few hops, however many hubs are full.
      const full = hubs;
      hubs = Math.max(hubs, MIN_HUBS_FOR_A_CROWD, Math.ceil((hub + 1) * 1.5));
      spread = { hubs, at: Date.now() };
      hub = hubs > full ? full + Math.floor(Math.random() * (hubs - full)) : Math.floor((hub + 1 + hubs) / 2);
    } catch (error) {
      // Any hub will do, so none is asked twice. One that answers late must not keep the socket.
      opening.then(({ webSocket }) => (webSocket?.accept(), webSocket?.close(1013))).catch(() => {});
      failures += 1;
      hub += 1;
      hubs = Math.max(hubs, MIN_HUBS_FOR_A_CROWD);
      spread = { hubs, at: Date.now() };
      if (isWorthRetrying(error)) await pause(Math.min(failures, MAX_TRIES));
    }
  }
  return new Response("No socket can be opened just now. Try again in a moment.", { status: 503, headers: { "retry-after": "5" } });
}
