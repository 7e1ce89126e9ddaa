// Mail to a real SMTP server, read by an independent parser; to wrangler's email binding; and to a provider's API.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { buffer, json } from "node:stream/consumers";
import { test } from "node:test";
import PostalMime from "postal-mime";
import { SMTPServer } from "smtp-server";
import { certificate, openBrowser, sees, startServer, until } from "./support.js";

const SETTINGS = { WORK: "new", DATA: "baked", MAIL_FROM: '"Dén, the" <den@example.com>' };
const BYTES = Array.from({ length: 256 }, (_, byte) => byte);

const LETTER = {
  to: ['Björn "熊" \\ <x@evil.example>, y', "bjorn@example.com"],
  cc: [["Ann, Jr.\r\nBcc: z@evil.example", " copy@example.com "]],
  bcc: [["", "hidden@example.com"]],
  reply_to: ["دب", "reply@example.com"],
  subject: `Привет 🐻\r\nBcc: z@evil.example\r\n\r\n${"мёд ".repeat(30)}!`,
  text: `Honung\n.\n.dot\nFrom here ${"å".repeat(2000)}`,
  html: "<p>蜂蜜 &amp; lax</p>",
  files: [['рецепт "1".bin', "application/x-den\r\nX-Evil: 1", BYTES], ["a.csv", "text/csv", [...Buffer.from("a\nb\n")]]],
  stored: [["large.txt", "large"]],
};
const SUBJECT = `Привет 🐻 Bcc: z@evil.example ${"мёд ".repeat(30)}!`;
const LARGE = "honey ".repeat(300_000);

async function start(t, host, settings, options) {
  const server = await startServer(t, host, { app: "probe", settings: { ...SETTINGS, ...settings }, ...options });
  await fetch(`${server.url}/file?key=large`, { method: "PUT", body: LARGE });
  /** Gives the job once it is in that state. */
  server.mail = async (letter, state = "done") => {
    const id = await (await server.post("/mail", { subject: "Hi", text: "Hi", ...letter })).text();
    let job;
    await until(`${id} is ${state}`, async () => {
      job = await (await fetch(`${server.url}/work/jobs/${id}`)).json();
      return job.state === state && (state !== "waiting" || job.failures > 0);
    }).catch((error) => assert.fail(`${error.message}: ${JSON.stringify(job.errors)}`));
    return job;
  };
  return server;
}

const TLS = certificate();

async function startSmtp(t, options) {
  const received = [];
  const tries = [];
  const refuse = (responseCode) => Object.assign(new Error("Not now, or never"), { responseCode });
  const smtp = new SMTPServer({
    key: TLS.key,
    cert: TLS.cert,
    closeTimeout: 1,
    onAuth: ({ username, password }, _, done) => (username === "den" && password === "p@ss/word" ? done(null, { user: username }) : done(refuse(535))),
    onRcptTo({ address }, _, done) {
      const isFirst = !tries.includes(address);
      tries.push(address);
      done(address.startsWith("gone") ? refuse(550) : address.startsWith("grey") && isFirst ? refuse(451) : null);
    },
    async onData(stream, { envelope, secure }, done) {
      const recipients = envelope.rcptTo.map(({ address }) => address);
      const raw = await buffer(stream);
      received.push({ ...(await PostalMime.parse(raw)), raw: String(raw), recipients, secure });
      done();
    },
    ...options,
  });
  smtp.on("error", () => {});
  await once(smtp.listen(0, "127.0.0.1"), "listening");
  t.after(() => smtp.close());
  return { port: smtp.server.address().port, received, tries };
}

test("a mail arrives whole over STARTTLS with a login, and a user's text adds nothing to it", { timeout: 300_000 }, async (t) => {
  const { port, received, tries } = await startSmtp(t);
  const server = await start(t, "native", { SMTP_URL: `smtp://den:p%40ss%2Fword@localhost:${port}?tls=required`, SSL_CERT_FILE: TLS.path });
  await server.mail(LETTER);
  const [mail] = received;
  assert.deepEqual([mail.secure, mail.recipients], [true, ["bjorn@example.com", "copy@example.com", "hidden@example.com"]]);
  assert.deepEqual(mail.headers.map(({ key }) => key).sort(), ["cc", "content-type", "date", "from", "message-id", "mime-version", "reply-to", "subject", "to"]);
  assert.deepEqual([mail.from, ...mail.to, ...mail.cc, ...mail.replyTo].map(({ name, address }) => [name, address]), [
    ["Dén, the", "den@example.com"],
    LETTER.to,
    ["Ann, Jr. Bcc: z@evil.example", "copy@example.com"],
    LETTER.reply_to,
  ]);
  assert.deepEqual([mail.subject, mail.text.replaceAll("\r", "").trim(), mail.html.trim()], [SUBJECT, LETTER.text, LETTER.html]);
  assert.deepEqual(mail.attachments.map(({ filename, mimeType }) => [filename, mimeType]), [
    ['рецепт "1".bin', "application/octet-stream"],
    ["a.csv", "text/csv"],
    ["large.txt", "text/plain"],
  ]);
  assert.ok([BYTES, "a\nb\n", LARGE].every((content, index) => Buffer.from(content).equals(Buffer.from(mail.attachments[index].content))));
  assert.ok(!mail.raw.includes("hidden@") && mail.raw.split("\r\n").every((line) => line.length <= 998));

  for (const name of ['a"b\\c', "(x) <y>", "a".repeat(900), "=?utf-8?q?x?=", "O'Brien; Ann:"]) {
    await server.mail({ to: [name, "bjorn@example.com"], subject: name });
    const { to, subject, raw } = received.at(-1);
    assert.deepEqual([to, subject], [[{ name: name.replace("=?", "= ?"), address: "bjorn@example.com" }], name.replace("=?", "= ?")]);
    assert.ok(raw.split("\r\n").every((line) => line.length <= 998));
  }
  await server.mail({ to: ["", "björn@exämple.com"], text: null, html: "<p>Alone</p>" });
  assert.deepEqual([received.at(-1).recipients, received.at(-1).html.trim()], [["björn@exämple.com"], "<p>Alone</p>"]);

  for (const address of ["a@example.com, b@example.com", "a@example.com\r\nRCPT TO:<b@example.com>", "Ann <a@example.com>", "a..b@example.com", ""]) {
    const refusal = await server.post("/mail", { to: ["", address] });
    assert.deepEqual([refusal.status, await refusal.text()], [422, "to must be one address, such as ann@example.com."]);
  }
  assert.match((await server.mail({ to: ["", "gone@example.com"] }, "failed")).errors[0], /550/);
  assert.equal((await server.mail({ to: ["", "grey@example.com"] })).failures, 1);
  assert.deepEqual(tries.slice(-3), ["gone@example.com", "grey@example.com", "grey@example.com"]);
  assert.match((await server.mail({ to: LETTER.to, stored: [["a", "none"]] }, "failed")).errors[0], /is not in storage/);
});

test("a recipient whom the server refuses or puts off holds nobody else up", { timeout: 300_000 }, async (t) => {
  const { port, received } = await startSmtp(t, { authOptional: true, hideSMTPUTF8: true });
  const server = await start(t, "native", { SMTP_URL: `smtp://127.0.0.1:${port}`, MAIL_FROM: "den@bücher.example" });
  const copies = ["grey@example.com", "bo@bücher.example", "björn@example.com", "ann@example.com", "ann@example.com"];
  await server.mail({ to: ["", "gone@example.com"], cc: copies.map((address) => ["", address]) });
  await until("the one who was put off has it", () => received.length === 2);
  // The server reads Punycode back into Unicode, so only the message shows what was sent.
  assert.deepEqual(received.map(({ recipients }) => recipients), [["bo@bücher.example", "ann@example.com"], ["grey@example.com"]]);
  assert.equal(received[0].messageId, received[1].messageId);
  assert.match(received[0].raw, /^From: den@xn--bcher-kva\.example\r\n[^]*bo@xn--bcher-kva\.example/m);
  assert.doesNotMatch(received[0].raw, /\P{ASCII}/u);
  for (const line of [/gone@example.com, who is given up.*550/, /björn@example.com, who is given up.*SMTPUTF8/, /grey@example.com, who will be tried again.*451/]) {
    assert.match(server.log, line);
  }
  const { errors } = await server.mail({ to: ["", "gone1@example.com"], bcc: [["", "gone2@example.com"]] }, "failed");
  assert.match(errors[0], /gone1@example.com: .*550.*gone2@example.com: .*550/);
  assert.equal(received.length, 2);
});

test("SMTP_URL chooses the kind of connection", { timeout: 300_000 }, async (t) => {
  const login = "den:p%40ss%2Fword@localhost";
  for (const [url, options, trusts, fault] of [
    [`smtps://${login}:PORT`, { secure: true }, true],
    ["smtp://127.0.0.1:PORT", { authOptional: true }, false],
    [`smtps://${login}:PORT`, { secure: true }, false, /certificate/],
    [`smtp://${login}:PORT?tls=required`, { hideSTARTTLS: true, allowInsecureAuth: true }, true, /STARTTLS/],
    ["smtps://den:wrong@localhost:PORT", { secure: true }, true, /535/],
  ]) {
    const { port, received } = await startSmtp(t, options);
    const server = await start(t, "native", { SMTP_URL: url.replace("PORT", port), ...(trusts && { SSL_CERT_FILE: TLS.path }) });
    const { errors } = await server.mail({ to: LETTER.to }, fault ? "waiting" : "done");
    assert.equal(received.length, fault ? 0 : 1, url);
    if (fault) assert.match(errors[0], fault);
  }
  await assert.rejects(start(t, "native", { SMTP_URL: "http://den:secret@localhost" }), ({ message }) => /SMTP_URL must be like/.test(message) && !message.includes("secret"));
});

test("wrangler's email binding takes a mail, and its refusal is final", { timeout: 600_000 }, async (t) => {
  const server = await start(t, "edge", {}, { profile: "release" });
  await server.mail(LETTER);
  await until("wrangler shows it", () => server.log.includes("large.txt"));
  for (const text of ["den@example.com", "bjorn@example.com", `Subject: ${SUBJECT}`]) assert.ok(server.log.includes(text), server.log);
  const saved = (label) => readFileSync(server.log.slice(server.log.indexOf(label)).match(/\/\S+/)[0]);
  assert.deepEqual([String(saved("Text: ")), String(saved("HTML: ")), [...saved("рецепт")]], [LETTER.text, LETTER.html, BYTES]);
  assert.equal((await server.mail({ to: ["", "stranger@example.com"] }, "failed")).failures, 1);

  await server.mail({ to: ["", "stranger@example.com"], cc: [["", "copy@example.com"]], subject: "To the others" });
  await until("the log names the stranger", () => server.log.includes("did not reach stranger@example.com"));
  await until("the other has it", () => server.log.includes("Subject: To the others"));
  assert.equal(server.log.split("Subject: To the others").length, 2);

  await fetch(`${server.url}/file?key=larger`, { method: "PUT", body: "honey ".repeat(700_000) });
  const refusal = await server.post("/mail", { to: LETTER.to, stored: [["a.txt", "larger"]] });
  assert.equal(refusal.status, 413);
  assert.match(await refusal.text(), /A mail may have 5242880 bytes/);
});

for (const host of ["native", "edge"]) {
  test(`Resend is asked as its API documents (${host})`, { timeout: 600_000 }, async (t) => {
    const asked = [];
    const statuses = [429, 200, 422];
    const api = createServer(async (request, response) => {
      asked.push({ url: request.url, headers: request.headers, body: await json(request) });
      response.writeHead(statuses.shift()).end("{}");
    }).listen(0, "127.0.0.1");
    await once(api, "listening");
    t.after(() => api.close().closeAllConnections());
    const server = await start(t, host, { RESEND: `http://127.0.0.1:${api.address().port}` });
    await server.mail({ ...LETTER, stored: [] });
    await server.mail({ to: LETTER.to }, "failed");
    assert.deepEqual([asked.length, asked[0].url, asked[0].headers.authorization], [3, "/emails", "Bearer re_key"]);
    assert.deepEqual(asked.map(({ headers }) => headers["idempotency-key"] === asked[0].headers["idempotency-key"]), [true, true, false]);
    assert.deepEqual(asked[1].body, {
      from: '"Dén, the" <den@example.com>',
      to: ['"Björn \\"熊\\" \\\\ <x@evil.example>, y" <bjorn@example.com>'],
      cc: ['"Ann, Jr. Bcc: z@evil.example" <copy@example.com>'],
      bcc: ["hidden@example.com"],
      reply_to: ['"دب" <reply@example.com>'],
      subject: SUBJECT,
      text: LETTER.text,
      html: LETTER.html,
      attachments: [
        { filename: 'рецепт "1".bin', content_type: "application/octet-stream", content: Buffer.from(BYTES).toString("base64") },
        { filename: "a.csv", content_type: "text/csv", content: btoa("a\nb\n") },
      ],
    });
  });
}

test("the mailbox has a page in development only", { timeout: 600_000 }, async (t) => {
  const server = await start(t, "native", { SERVY_DEV: "true" });
  await server.mail({ ...LETTER, html: "<h2>Honey</h2>" });
  const page = await (await openBrowser(t, server))();
  await page.goto("/_servy/mail");
  await sees(page, "Привет 🐻");
  await page.frameLocator("iframe").getByRole("heading", { name: "Honey" }).waitFor();
  assert.doesNotMatch(await page.locator("iframe").getAttribute("sandbox"), /scripts|same-origin/);
  if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/mailbox.png` });

  // The Worker is a release, which has no such page whatever the setting.
  for (const deployed of [await start(t, "native"), await start(t, "edge", { SERVY_DEV: "true" })]) {
    assert.equal((await fetch(`${deployed.url}/_servy/mail`)).status, 404);
  }
});
