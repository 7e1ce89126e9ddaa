import assert from "node:assert/strict";
import { once } from "node:events";
import { get } from "node:http";
import { Presence, Socket } from "phoenix";
// Node's own WebSocket does not close after a failed connection, so the client would never try again.
import ReconnectableSocket from "ws";
import { onBothHosts, until } from "./support.js";

const outcome = (push) =>
  new Promise((resolve) => ["ok", "error", "timeout"].forEach((status) => push.receive(status, (response) => resolve([status, response]))));

function connect(t, server, options) {
  const socket = new Socket(`${server.url.replace("http", "ws")}/socket`, { transport: ReconnectableSocket, ...options });
  socket.connect();
  t.after(() => socket.disconnect());
  return socket;
}

/** A joined channel, with what it hears in `heard`. */
async function join(socket, topic, params) {
  const channel = socket.channel(topic, params);
  channel.heard = [];
  for (const event of ["whispered", "shouted", "told", "news", "created"]) channel.on(event, (payload) => channel.heard.push([event, payload]));
  channel.presence = new Presence(channel);
  assert.equal((await outcome(channel.join()))[0], "ok");
  return channel;
}

/** A socket that only shakes hands, and then reads nothing. Or else the refusal's status. */
function handshake(server, headers) {
  const upgrade = { connection: "upgrade", upgrade: "websocket", "sec-websocket-version": "13", "sec-websocket-key": "dGhlIHNhbXBsZSBub25jZQ==" };
  const request = get(`${server.url}/socket/websocket`, { headers: { ...upgrade, ...headers } });
  return new Promise((resolve) => {
    request.on("upgrade", (_, socket) => resolve(socket.pause().on("error", () => {})));
    request.on("response", (response) => resolve(response.resume().statusCode));
  });
}

async function closeCodeAfter(server, act) {
  const socket = new WebSocket(`${server.url.replace("http", "ws")}/socket/websocket`);
  await once(socket, "open");
  act(socket);
  return (await once(socket, "close"))[0].code;
}

onBothHosts("Phoenix's own client", { app: "probe" }, async (server, t) => {
  await t.test("joins several topics, if it may", async (t) => {
    const stranger = connect(t, server);
    const member = connect(t, server, { params: { token: "honey" } });
    assert.deepEqual(await outcome(stranger.channel("room:a").join()), ["ok", { welcome: "room:a" }]);
    assert.deepEqual(await outcome(stranger.channel("room:locked").join()), ["error", { reason: "unauthorized" }]);
    assert.deepEqual(await outcome(stranger.channel("other").join()), ["error", { reason: "unmatched topic" }]);
    assert.deepEqual(await outcome(member.channel("room:locked").join()), ["ok", { welcome: "room:locked" }]);
  });

  await t.test("pushes, gets replies, and broadcasts with and without itself", async (t) => {
    const socket = connect(t, server);
    const ann = await join(socket, "room:b");
    const aside = await join(socket, "room:c");
    const bo = await join(connect(t, server), "room:b");
    assert.deepEqual(await outcome(ann.push("nonsense", {})), ["error", { reason: "unknown event" }]);
    for (const event of ["whisper", "tell", "shout"]) await outcome(ann.push(event, { text: "🐻" }));
    await until("both hear", () => ann.heard.length === 2 && bo.heard.length === 2);
    assert.deepEqual(ann.heard, [["whispered", { text: "🐻" }], ["shouted", { text: "🐻" }]]);
    assert.deepEqual(bo.heard.map(([event]) => event), ["told", "shouted"]);
    assert.deepEqual(await outcome(ann.push("count", {})), ["ok", { pushes: 4 }]);
    assert.deepEqual([await outcome(aside.push("count", {})), aside.heard], [["ok", { pushes: 1 }], []]);

    await outcome(bo.leave());
    for (let number = 0; number < 50; number++) ann.push("shout", { number });
    await until("all are heard", () => ann.heard.length === 52);
    assert.deepEqual(ann.heard.slice(2).map(([, { number }]) => number), [...Array(50).keys()]);
    assert.equal(bo.heard.length, 2);
  });

  await t.test("gives its authToken to the channel", async (t) => {
    assert.equal((await outcome(connect(t, server, { authToken: "honey" }).channel("room:locked").join()))[0], "ok");
    for (const token of ["a", "eyJhbGciOiJIUzI1NiJ9.e30.x-_y", "grüß", "a>b"]) {
      const room = await join(connect(t, server, { authToken: token }), "room:t");
      assert.deepEqual(await outcome(room.push("token", {})), ["ok", { token }]);
    }
  });

  await t.test("pushes and hears bytes", async (t) => {
    const ann = await join(connect(t, server), "room:熊");
    const bo = await join(connect(t, server), "room:熊");
    const payloads = [0, 256, 65_000].map((length) => Uint8Array.from({ length }, (_, index) => index).buffer);
    for (const payload of payloads) {
      assert.deepEqual(await outcome(ann.push("echo", payload)), ["ok", payload]);
      for (const event of ["whisper", "tell", "shout"]) assert.deepEqual(await outcome(ann.push(event, payload)), ["ok", {}]);
      await until("both hear", () => ann.heard.length === 2 && bo.heard.length === 2);
      assert.deepEqual(ann.heard.splice(0), [["whispered", payload], ["shouted", payload]]);
      assert.deepEqual(bo.heard.splice(0), [["told", payload], ["shouted", payload]]);
    }
    assert.deepEqual(await outcome(ann.push("nonsense", payloads[1])), ["error", { reason: "unknown event" }]);
  });

  await t.test("gets its heartbeats answered", async (t) => {
    const socket = connect(t, server, { heartbeatIntervalMs: 100 });
    let beats = 0;
    socket.onMessage(({ topic, payload }) => (beats += topic === "phoenix" && payload.status === "ok"));
    await until("three beats", () => beats >= 3);
  });

  await t.test("counts a person with two tabs once", async (t) => {
    const enter = (name, device) => join(connect(t, server), "room:d", { name, device });
    const watcher = await enter("bo", "pc");
    const laptop = await enter("ann", "laptop");
    const phone = await enter("ann", "phone");
    const shows = (expected) =>
      until(expected, () => watcher.presence.list((name, { metas }) => `${name}:${metas.map((meta) => meta.device).sort()}`).sort().join(" ") === expected);
    await shows("ann:laptop,phone bo:pc");
    await until("the latecomer has the state", () => phone.presence.list().length === 2);
    laptop.leave();
    await shows("ann:phone bo:pc");
    phone.socket.disconnect();
    await shows("bo:pc");
  });

  await t.test("is held to the limits", async () => {
    assert.equal(await handshake(server, { origin: "https://elsewhere.example" }), 403);
    assert.equal(await closeCodeAfter(server, (socket) => socket.send("x".repeat(65_537))), 1009);
    assert.equal(await closeCodeAfter(server, (socket) => socket.send(new Uint8Array(1))), 1003);
    assert.equal(await closeCodeAfter(server, (socket) => socket.send("{")), 1008);
    const flood = (socket) => Array.from({ length: 2000 }, () => socket.send('[null,"1","phoenix","heartbeat",{}]'));
    assert.equal(await closeCodeAfter(server, flood), 1008);
  });

  await t.test("joins again after a panic and after a restart, and leaves no ghost", async (t) => {
    const socket = connect(t, server);
    const room = await join(socket, "room:e", { name: "ann" });
    const aside = await join(socket, "room:f");
    const ghost = await join(connect(t, server, { reconnectAfterMs: () => 3_600_000 }), "room:e", { name: "ghost" });
    await outcome(aside.push("count", {}));
    room.push("panic", {});
    await until("it has failed", () => room.state === "errored");
    assert.deepEqual(await outcome(room.push("count", {})), ["ok", { pushes: 1 }]);
    assert.deepEqual(await outcome(aside.push("count", {})), ["ok", { pushes: 2 }]);

    await server.kill();
    await server.start();
    await until("it is back", () => room.state === "joined");
    await server.post("/broadcast/room:e", { after: "restart" });
    await until("it hears again, alone", () => room.heard.length === 1 && room.presence.list((name) => name).join() === "ann");
    ghost.socket.reconnectTimer.reset();
  });
});

// On bare workerd, since wrangler's proxy would read on the client's behalf.
onBothHosts("a reader that falls behind is dropped", { app: "probe", bare: true }, async (server, t) => {
  const reader = await join(connect(t, server), "room:g");
  const laggard = await handshake(server, {});
  t.after(() => laggard.destroy());
  const frame = Buffer.from('["1","1","room:g","phx_join",{"name":"laggard"}]');
  laggard.write(Buffer.concat([Buffer.from([0x81, 0x80 | frame.length, 0, 0, 0, 0]), frame]));
  let left = false;
  reader.on("presence_diff", ({ leaves }) => (left ||= "laggard" in leaves));
  let sent = 0;
  for (; !left && sent < 1000; sent++) await server.post("/broadcast/room:g", { text: "x".repeat(60_000) });
  assert.ok(left, "60 MB were sent, and it is still there");
  await until("the other has all", () => reader.heard.length === sent);
});

// On bare workerd, since wrangler's proxy shakes hands by itself.
onBothHosts("a faulty handshake is refused", { app: "probe", bare: true }, async (server) => {
  for (const key of ["c2hvcnQ=", "not base64 at all, no!=="]) assert.equal(await handshake(server, { "sec-websocket-key": key }), 400);
  assert.equal(await handshake(server, { "sec-websocket-version": "8" }), 426);
});

onBothHosts("the refuge's channel announces pledges", {}, async (server, t) => {
  const first = await join(connect(t, server), "pledges", { visitor: "a" });
  const second = await join(connect(t, server, { params: { visitor: "a" } }), "pledges");
  await join(connect(t, server), "pledges");
  assert.equal((await outcome(first.push("created", { id: 9 })))[0], "error");
  await server.post("/api/pledges", { name: "Ann", amount: 10 });
  await until("it is announced", () => second.heard.length > 0 && second.presence.list().length === 2);
  assert.deepEqual(second.heard, [["created", { id: 1, name: "Ann", amount_cents: 1000 }]]);
});
