// The OpenAPI documents of the refuge and of Conduit, in the hands of other people's tools.

import { Validator } from "@seriousme/openapi-schema-validator";
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { copyFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import openapiTS, { astToString } from "openapi-typescript";
import { scratchFolder } from "../../bench/lib/processes.js";
import { TARGET, onBothHosts, run } from "../e2e/support.js";

const ANN = { email: "ann@example.com", password: "sweet honey" };
const CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_headers_conformance,response_schema_conformance";

const succeeds = (cwd, program, ...args) =>
  promisify(execFile)(program, args, { cwd, maxBuffer: 1 << 26 }).catch((error) => assert.fail(`${error.message}\n${error.stdout}`));

async function validDocument(server) {
  const document = await (await fetch(`${server.url}/api/openapi.json`)).json();
  assert.deepEqual(document, JSON.parse(run(".", join(TARGET, "debug", server.app), "--openapi")));
  const validator = new Validator();
  assert.deepEqual([await validator.validate(structuredClone(document)), validator.version], [{ valid: true }, "3.1"]);
  return document;
}

/** Without `4XX`, each refusal must be listed by its own status. `known` has path params that name something. */
async function fuzz(server, document, known, ...options) {
  const strict = structuredClone(document);
  const folder = scratchFolder();
  for (const operation of Object.values(strict.paths).flatMap(Object.values)) {
    delete operation.responses["4XX"];
    for (const param of operation.parameters ?? []) {
      if (param.in === "path") param.schema = { anyOf: [{ const: known[param.name] }, param.schema] };
    }
  }
  writeFileSync(join(folder, "openapi.json"), JSON.stringify(strict));
  const examples = process.env.SERVY_FUZZ_EXAMPLES ?? "15";
  const settings = ["--url", server.url, "--checks", CHECKS, "--seed", "1", "--max-examples", examples, "--phases", "coverage,fuzzing", "--no-color"];
  const { stdout } = await succeeds(folder, process.env.SCHEMATHESIS, "run", "openapi.json", ...settings, "--suppress-health-check", "all", ...options);
  assert.ok(Number(stdout.match(/(\d+) generated/)[1]) > 300, stdout);
  return stdout.match(/\d+ generated.*/)[0];
}

async function compiledClient(document) {
  const folder = scratchFolder();
  symlinkSync(join(import.meta.dirname, "node_modules"), join(folder, "node_modules"));
  copyFileSync(join(import.meta.dirname, "client.ts"), join(folder, "client.mts"));
  writeFileSync(join(folder, "refuge.d.ts"), astToString(await openapiTS(document)));
  await succeeds(folder, "node_modules/.bin/tsc", "--strict", "--module", "nodenext", "--target", "es2022", "client.mts");
  return import(join(folder, "client.mjs"));
}

onBothHosts("the refuge answers as its document says", { bare: true, settings: { RATE_LIMIT: "0", LOG_LEVEL: "error" } }, async (server, t) => {
  const document = await validDocument(server);
  await fetch(`${server.url}/keepers/register`, { method: "POST", body: new URLSearchParams(ANN), redirect: "manual" });
  const { visit } = await compiledClient(document);
  assert.deepEqual(await visit(server.url, ANN.email, ANN.password), [true, ["Typed"], { type: ["can't be blank"] }, 204]);

  const { token } = await (await server.post("/api/tokens", ANN)).json();
  // The client has tried that route, and it would end the token.
  const asAnn = ["--header", `Authorization: Bearer ${token}`, "--exclude-path", "/api/tokens/current"];
  t.diagnostic(await fuzz(server, document, { id: 1000001 }, ...asAnn));
});

onBothHosts("Conduit answers as its document says", { app: "conduit", profile: "dev", settings: { LOG_LEVEL: "error" } }, async (server, t) => {
  const document = await validDocument(server);
  const { user } = await (await server.post("/api/users", { user: { ...ANN, username: "ann" } })).json();
  const headers = { authorization: `Token ${user.token}`, "content-type": "application/json" };
  const body = JSON.stringify({ article: { title: "Honey", description: "Sweet", body: "Very" } });
  const { article } = await (await fetch(`${server.url}/api/articles`, { method: "POST", headers, body })).json();
  const known = { slug: article.slug, username: "ann", id: 1 };
  t.diagnostic(await fuzz(server, document, known, "--header", `Authorization: ${headers.authorization}`));
});
