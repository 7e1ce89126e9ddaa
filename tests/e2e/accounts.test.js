// Accounts against their real counterparts: an OpenID provider, a library that signs JWTs, and Phoenix's client.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { SignJWT, exportJWK, generateKeyPair } from "jose";
import Provider from "oidc-provider";
import { Socket } from "phoenix";
import WebSocket from "ws";
import { openBrowser, sees, startServer, submit, until } from "./support.js";

const SECRET = "s:e/c r+et";

async function listen(t, handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  t.after(() => server.close().closeAllConnections());
  return { server, url: `http://localhost:${server.address().port}` };
}

/** Any login name will do, and is the email's first part. Only those that start with "sure" are verified. */
function provide({ server, url }, redirect) {
  const provider = new Provider(url, {
    clients: [{ client_id: "den", client_secret: SECRET, redirect_uris: [redirect] }],
    claims: { email: ["email", "email_verified"], profile: ["name"] },
    pkce: { required: () => true },
    findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, email: `${sub}@example.com`, email_verified: sub.startsWith("sure") }) }),
  });
  server.on("request", provider.callback());
}

async function logInThere(page, name) {
  await page.locator("[name=login]").fill(name);
  await page.locator("[name=password]").fill("any");
  await submit(page, {}, "Sign-in");
  await submit(page, {}, "Continue");
}

/** The provider's pages ask for a font from elsewhere. */
async function opener(t, server) {
  const visit = await openBrowser(t, server);
  return async () => {
    const page = await visit();
    await page.route(/^https:/, (route) => route.abort());
    return page;
  };
}

for (const host of ["native", "edge"]) {
  test(`a keeper logs in with a provider, links it, makes a token and leaves (${host})`, { timeout: 600_000 }, async (t) => {
    const issuer = await listen(t);
    const server = await startServer(t, host, { settings: { OIDC_ISSUER: issuer.url, OIDC_CLIENT_ID: "den", OIDC_CLIENT_SECRET: SECRET } });
    provide(issuer, `${server.url}/keepers/oidc/callback`);
    const visit = await opener(t, server);
    const arrive = async (name) => {
      const page = await visit();
      await page.goto("/keepers/settings");
      await page.getByRole("link", { name: "Log in with localhost" }).click();
      await logInThere(page, name);
      return page;
    };

    const cy = await arrive("sure-cy");
    await sees(cy, "Welcome to the refuge.");
    await sees(cy, "is confirmed.");
    await submit(cy, {}, "Unlink");
    await sees(cy, "That is your only way in.");
    await submit(cy, { "New password": "sweet honey" }, "Set password");
    await submit(cy, {}, "Unlink");
    await sees(cy, "It is unlinked.");

    const ann = await visit();
    await ann.goto("/keepers/register");
    await submit(ann, { Email: "sure-ann@example.com", Password: "sweet honey" }, "Register");
    await sees(await arrive("sure-ann"), "That email has an account already.");
    await ann.goto("/keepers/settings");
    await ann.getByRole("link", { name: "Link localhost" }).click();
    await logInThere(ann, "annie");
    await sees(ann, "It is linked.");
    const phone = await arrive("annie");
    await sees(phone, "sure-ann@example.com");

    await ann.reload();
    await submit(ann, {}, "Revoke");
    await sees(ann, "It is revoked.");
    await phone.reload();
    await sees(phone, "Forgot your password?");
    await submit(ann, { Name: "CI" }, "Make the token");
    const headers = { authorization: `Bearer ${await ann.locator("#new-token").textContent()}` };
    assert.deepEqual(await (await fetch(`${server.url}/api/keeper`, { headers })).json(), { email: "sure-ann@example.com", confirmed: false });
    await submit(ann, { "Your email": "sure-ann@example.com" }, "Delete my account");
    await sees(ann, "Your account is deleted.");
    assert.equal((await fetch(`${server.url}/api/keeper`, { headers })).status, 401);
  });

  test(`a provider like Apple answers with a POST from its own site (${host})`, { timeout: 600_000 }, async (t) => {
    let asked;
    const { url } = await listen(t, async (request, response) => {
      const { pathname, searchParams } = new URL(request.url, url);
      if (pathname === "/authorize") {
        asked = Object.fromEntries(searchParams);
        const fields = { code: "c", state: asked.state, user: JSON.stringify({ name: { firstName: "Ann", lastName: "Lee" } }) };
        const inputs = Object.entries(fields).map(([name, value]) => `<input type="hidden" name="${name}" value='${value}'>`);
        return response.setHeader("content-type", "text/html").end(`<form method="post" action="${asked.redirect_uri}">${inputs.join("")}<button>Continue</button></form>`);
      }
      if (pathname === "/token") {
        if (new URLSearchParams(await text(request)).get("client_secret") !== SECRET) return response.writeHead(400).end('{"error":"invalid_client"}');
        const claims = new SignJWT({ nonce: asked.nonce, email: "ann@example.com", email_verified: "true" }).setSubject("1").setIssuer(url).setAudience("den");
        const token = await claims.setExpirationTime("5m").setProtectedHeader({ alg: "RS256" }).sign((await generateKeyPair("RS256")).privateKey);
        return response.end(JSON.stringify({ id_token: token }));
      }
      return response.end(JSON.stringify({
        issuer: url,
        authorization_endpoint: `${url}/authorize`,
        token_endpoint: `${url}/token`,
        response_modes_supported: ["query", "fragment", "form_post"],
        scopes_supported: ["openid", "email", "name"],
        token_endpoint_auth_methods_supported: ["client_secret_post"],
      }));
    });
    const server = await startServer(t, host, { settings: { OIDC_ISSUER: url, OIDC_CLIENT_ID: "den", OIDC_CLIENT_SECRET: SECRET } });
    assert.notEqual(new URL(server.url).hostname, new URL(url).hostname, "the POST must come from another site");
    const page = await (await opener(t, server))();
    await page.goto("/keepers/settings");
    await page.getByRole("link", { name: "Log in with localhost" }).click();
    await submit(page, {}, "Continue");
    await sees(page, "is confirmed.");
    assert.deepEqual([asked.scope, asked.response_mode], ["openid email name", "form_post"]);
  });

  test(`others' tokens are verified, and Servy's own open sockets (${host})`, { timeout: 600_000 }, async (t) => {
    const issuer = await listen(t);
    const server = await startServer(t, host, { app: "probe", settings: { PEOPLE: "1", PROVIDER: issuer.url } });

    await t.test("an ID token's signature", async (t) => {
      provide(issuer, `${server.url}/people/provider/signed/back`);
      const page = await (await opener(t, server))();
      await page.goto("/people/provider/signed/log-in");
      await logInThere(page, "sure-bo");
      await sees(page, "sure-bo@example.com");
    });

    await t.test("JWTs, through a rotation of keys", async (t) => {
      let keys = [];
      const { url } = await listen(t, (_, response) => response.end(JSON.stringify({ keys })));
      const signer = async (alg, kid = alg) => {
        const { publicKey, privateKey } = await generateKeyPair(alg);
        keys.push({ ...(await exportJWK(publicKey)), kid, alg, use: "sig" });
        return (claims, key = privateKey, header = { alg, kid }) =>
          new SignJWT({ iss: "joe", aud: ["den"], exp: Date.now() / 1000 + 60, sub: "ann", ...claims }).setProtectedHeader(header).sign(key);
      };
      const verdict = async (token) => {
        const response = await fetch(`${server.url}/people/jwt?issuer=joe&audience=den&keys=${url}`, { headers: { authorization: `Bearer ${await token}` } });
        assert.equal(response.headers.get("www-authenticate"), response.ok ? null : 'Bearer error="invalid_token"');
        return response.ok ? (await response.json()).sub : response.text();
      };
      const signers = await Promise.all(["RS256", "ES256", "EdDSA"].map((alg) => signer(alg)));
      assert.deepEqual(await Promise.all(signers.map((sign) => verdict(sign()))), ["ann", "ann", "ann"]);
      const sign = signers[0];
      const now = Date.now() / 1000;
      assert.match(await verdict(sign({ iss: "eve" })), /another issuer/);
      assert.match(await verdict(sign({ aud: "cave" })), /another audience/);
      assert.match(await verdict(sign({ exp: now - 61 })), /expired/);
      assert.match(await verdict(sign({ exp: undefined })), /no expiry/);
      assert.match(await verdict(sign({ nbf: now + 120 })), /not valid yet/);
      assert.match(await verdict(sign({}, (await generateKeyPair("RS256")).privateKey)), /wrong signature/);
      assert.match(await verdict(sign({}, Buffer.from(JSON.stringify(keys[0])), { alg: "HS256" })), /not signed with/);

      keys = [];
      const rotated = await signer("ES256", "next");
      await sleep(10_000);
      assert.equal(await verdict(rotated()), "ann");
      assert.match(await verdict(sign()), /wrong signature/);
    });

    await t.test("a socket closes when its token is revoked", async (t) => {
      const authToken = await (await server.post("/people/register-for-token", { email: "ann@example.com", password: "sweet honey" })).json();
      const socket = new Socket(`${server.url.replace("http", "ws")}/people/socket`, { transport: WebSocket, authToken, reconnectAfterMs: () => 1e6 });
      t.after(() => socket.disconnect());
      socket.connect();
      const user = await new Promise((resolve) => socket.channel("whoami").join().receive("ok", resolve));
      assert.equal(user.email, "ann@example.com");
      await fetch(`${server.url}/people/log-out`, { method: "POST", headers: { authorization: `Token ${authToken}` } });
      await until("it is closed", () => !socket.isConnected(), 10);
    });
  });
}
