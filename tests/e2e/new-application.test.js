// A new application, from `servy new` through the edit loop on both hosts.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { scratchFolder } from "../../bench/lib/processes.js";
import * as lists from "./generated-lists.js";
import { looksRight } from "./looks.js";
import { confirmAddress } from "./mailbox.js";
import { TARGET, openBrowser, run, sees, startServer, submit, until } from "./support.js";
import { followTutorial } from "./tutorial.js";

const FIELDS = `name:text born:date keeper:references type:longtext:optional order:integer:optional weight:float:optional is_asleep:boolean
  fed_at:datetime:optional helper:references:keepers mood:enum:calm:very_hungry:optional`.replace(/\s+/g, " ");

const TICKET = "Ticket title:text project:references parent:references:tickets --scope team";

const PAGES = `/ /counter /nowhere /auth/settings /teams /teams/1 /teams/1/tickets /keepers /keepers/1 /bears /polar-cubs?edit=new /notes /invoices?sort=price
  /invoices?edit=6 /quotes?sort=price /quotes?q=yeti /quotes/6 /quotes/6/edit`.split(/\s+/);
const VISITORS_PAGES = ["/auth/register", "/auth/log-in", "/auth/forgot-password", "/auth/new-password?token=used"];

const ASSET_COMMAND = `
[package.metadata.servy.assets]
command = '''
tailwindcss --input web/extra.css --output "$OUT/extra.css" --minify
esbuild web/extra.js --bundle --minify --outdir="$OUT" --log-level=warning
'''
watch = ["web"]
`;

const FAULTS = `
async fn fail(conv: &mut servy::Conv) -> Result<()> {
    let params = conv.params().await?;
    assert!(params.text("panic").is_none(), "<b> {:?} {:?}", params.text("password"), conv.host().settings().get("API_KEY"));
    "x".parse::<u8>()?;
    Ok(())
}
`;

/** Ann is logged in. Bo joins her team, sees its tickets follow the database, and is removed. */
async function worksInATeam(ann, bo) {
  await confirmAddress(ann, "ann@example.com", () => looksRight(ann, "/auth/confirm"));
  await bo.goto("/auth/register");
  await submit(bo, { Email: "bo@example.com", Password: "fresh salmon" }, "Register");
  await sees(bo, "Welcome. We have sent a mail to bo@example.com");
  await confirmAddress(bo, "bo@example.com");
  for (const [page, team, project] of [[ann, 1, "Dam"], [bo, 2, "Private"]]) {
    await page.goto("/teams");
    await page.getByLabel("Name").fill(`Team ${team}`);
    await page.getByRole("button", { name: "Make the team" }).dblclick();
    await sees(page, "The team is made.");
    await page.goto(`/teams/${team}/projects/new`);
    await submit(page, { Name: project }, "Save");
    await sees(page, "The project is added.");
  }
  await ann.goto("/teams/1");
  await submit(ann, { Email: "bo@example.com" }, "Invite");
  await sees(ann, "(invited)");
  await bo.goto("/teams");
  await bo.getByRole("button", { name: "Join" }).click();
  await bo.getByRole("link", { name: "Tickets" }).click();
  await bo.getByRole("link", { name: "New ticket" }).click();
  await bo.locator('[data-live="connected"]').waitFor();
  await bo.getByLabel("Project").waitFor();
  assert.deepEqual(await bo.getByLabel("Project").locator("option").allTextContents(), ["None", "Dam"]);

  const post = (project_id) => ann.request.post("/api/teams/1/tickets", { data: { title: "From the API", project_id } });
  assert.deepEqual((await (await post(2)).json()).errors, { project_id: ["does not exist"] });
  await post(1);
  await bo.getByRole("row", { name: /From the API Dam/ }).waitFor();
  await ann.goto("/teams/1/projects/1/edit");
  await submit(ann, { Name: "Weir" }, "Save");
  await bo.getByRole("row", { name: /From the API Weir/ }).waitFor();

  await ann.goto("/teams/1");
  await ann.getByRole("button", { name: "Remove" }).click();
  await sees(bo, "You are not a member of this team.");
  await bo.close();
}

async function speaksOtherLanguages(page) {
  await page.goto("/counter");
  await page.getByRole("button", { name: "Deutsch" }).click();
  await page.locator('[lang="de"] [data-live="connected"]').waitFor();
  await page.getByRole("button", { name: "Eins dazu" }).click();
  await sees(page, "Stand: 1");
  assert.match(await page.locator("[data-live]").getAttribute("data-offline"), /^Die Verbindung/);
  await page.goto("/auth/register");
  await submit(page, { "E-Mail": "ann@example.com", Passwort: "kurz" }, "Registrieren");
  await sees(page, "Passwort muss mindestens 8 Zeichen haben");
  await submit(page, { "E-Mail": "cy@example.com", Passwort: "süßer Honig" }, "Registrieren");
  await sees(page, "Willkommen.");
  await until("the mail is in German", async () => (await (await page.request.get("/_servy/mail")).text()).includes("Bestätigen Sie Ihre Adresse"));

  // The browser tells its zone, in which a stored time is then shown and edited.
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("Emulation.setTimezoneOverride", { timezoneId: "Asia/Tokyo" });
  await page.context().clearCookies({ name: "servy-zone" });
  await page.goto("/bears");
  await sees(page, "01.03.2024 18:30");
  await page.goto("/bears/1/edit");
  assert.equal(await page.getByLabel("Fed at (Asia/Tokyo)").inputValue(), "2024-03-01T18:30");

  await page.getByRole("button", { name: "ar", exact: true }).click();
  await page.locator('html[dir="rtl"]').waitFor();
  const [brand, menu] = await Promise.all([".brand", "header nav"].map((part) => page.locator(part).boundingBox()));
  assert.ok(brand.x + brand.width >= menu.x + menu.width);
  await page.close();
}

test("a new application", { timeout: 1_800_000 }, async (t) => {
  // It shares this checkout's builds and tools, which spares ten minutes.
  Object.assign(process.env, { CARGO_TARGET_DIR: TARGET, PATH: `${join(TARGET, "debug")}:${process.env.PATH}` });
  const folder = join(scratchFolder(), "my-den");
  const edit = (name, from, to) => writeFileSync(join(folder, name), readFileSync(join(folder, name), "utf8").replace(from, to));
  run(".", "servy", "new", folder, "--path", ".");
  assert.throws(() => run(".", "servy", "new", folder, "--path", "."), /exists already/);
  assert.throws(() => run(".", "servy", "new", join(folder, "My Den"), "--path", "."), /cannot name an application/);
  copyFileSync("Cargo.lock", join(folder, "Cargo.lock"));

  await t.test("is told of a missing tool before anything is compiled, and a deploy always asks for a release", () => {
    const PATH = process.env.PATH.split(":").filter((entry) => spawnSync("test", ["-e", join(entry, "wasm-opt")]).status).join(":");
    const env = { ...process.env, PATH, WRANGLER_COMMAND: "deploy", SERVY_PROFILE: "dev" };
    const { status, stderr } = spawnSync("servy", ["build"], { cwd: folder, env, encoding: "utf8" });
    assert.deepEqual([status, stderr], [1, "error: the build needs what is missing here:\n- wasm-opt, which makes the module small. Run: npm install binaryen\n"]);
  });

  await t.test("passes its tests, and lists its routes", () => {
    assert.match(run(folder, "cargo", "test"), /2 passed/);
    const built = run(folder, "cargo", "build", "--message-format", "json").trim().split("\n").map((line) => JSON.parse(line));
    const compiledAgain = built.filter(({ reason, fresh }) => reason === "compiler-artifact" && !fresh).map(({ target }) => target.name);
    assert.deepEqual(compiledAgain, []);
    assert.match(run(folder, "servy", "routes"), /^GET +\/api\/guests$/m);
  });

  await t.test("is seeded, queried and reset", () => {
    const reset = (input) => spawnSync("servy", ["db", "reset"], { cwd: folder, input }).status;
    const count = () => run(folder, "servy", "sql", "SELECT count(*) AS guests FROM guests");
    assert.deepEqual([run(folder, "servy", "run", "seed"), run(folder, "servy", "run", "seed")], ["Added 2 guests.\n", "Added 0 guests.\n"]);
    assert.deepEqual([reset(""), reset("n\n"), count()], [1, 1, "guests\n------\n2\n(1 row)\n"]);
    assert.deepEqual([reset(" Yes\r\n"), count()], [0, "guests\n------\n0\n(1 row)\n"]);
  });

  await t.test("is told what its routes cost, and of a query that scans a table", () => {
    const costs = run(folder, "servy", "cost");
    assert.match(costs, /^POST \/ +1 +1 +1 +- +2 .*50,000 +repo rows written$/m);
    assert.match(costs, /^GET \/api\/guests +1 +1 +1 +1 +- .*100,000 +Worker requests$/m);
    assert.match(costs, /No test has asked for:\n +GET \/assets\/\{\*path\}/);
    assert.doesNotMatch(costs, /whole table/);

    const migration = join(folder, "migrations/0002_times.sql");
    writeFileSync(migration, "ALTER TABLE guests ADD signed_at INTEGER;");
    edit("src/guestbook.rs", "ORDER BY id DESC", "ORDER BY signed_at");
    const advice = 'src/guestbook.rs:20 scans the table guests. This would help: CREATE INDEX "guests_by_signed_at" ON "guests" ("signed_at");';
    assert.ok(run(folder, "servy", "cost").includes(advice));
    edit("src/guestbook.rs", "ORDER BY signed_at", "ORDER BY id DESC");
    rmSync(migration);
    assert.throws(() => run(folder, "servy", "cost", "no_such_test"), /nothing to count/);
  });

  await t.test("does not compile with a wrong query, or a migration that would lose rows", () => {
    const migration = join(folder, "migrations/0002_visits.sql");
    const failsWith = (pattern) => assert.throws(() => run(folder, "cargo", "build"), pattern);
    for (const [from, to, pattern] of [
      ["SELECT name", "SELECT nmae", /no such column: nmae[^]*?src\/guestbook.rs:20:/],
      ["FROM guests", "FROM ghosts", /no such table: ghosts[^]*?src\/guestbook.rs:20:/],
      ["LIMIT 20", "LIMIT ?", /takes 1 value, but is given 0[^]*?src\/guestbook.rs:20:/],
    ]) {
      edit("src/guestbook.rs", from, to);
      failsWith(pattern);
      edit("src/guestbook.rs", to, from);
    }
    const guestbook = readFileSync(join(folder, "src/guestbook.rs"), "utf8");
    writeFileSync(join(folder, "guests.sql"), "SELECT name FROM guests;\n");
    edit("src/guestbook.rs", /"SELECT name.*?"/, 'file "guests.sql"');
    run(folder, "cargo", "build");
    edit("guests.sql", "name", "nmae");
    failsWith(/no such column: nmae[^]*?src\/guestbook.rs:20:/);
    writeFileSync(join(folder, "src/guestbook.rs"), guestbook);
    writeFileSync(migration, "CREATE TABLE visits (guest_id REFERENCES guests ON DELETE CASCADE);\nINSERT INTO visits VALUES (NULL);\nDROP TABLE guests;");
    failsWith(/0002_visits.sql, line 3: dropping guests would set off ON DELETE CASCADE/);

    // The uses of a scope add no errors of their own.
    writeFileSync(migration, "CREATE TABLE dens (pack_id INTEGER, name TEXT UNIQUE);");
    writeFileSync(join(folder, "migrations/scopes.txt"), "dens.pack_id = Pack");
    edit("src/guestbook.rs", /$/, "pub type Pack = crate::scopes::Pack;");
    failsWith(/spans all scopes[^]*due to 1 previous error/);
    writeFileSync(join(folder, "src/guestbook.rs"), guestbook);
    rmSync(join(folder, "migrations/scopes.txt"));
    rmSync(migration);
  });

  await t.test("is told of each mistake in a row, a value or a struct, at its line", () => {
    const mistakes = readFileSync("tests/e2e/mistakes/mistakes.rs.txt", "utf8");
    const added = { "src/mistakes.rs": mistakes, "migrations/0002_tickets.sql": readFileSync("tests/e2e/mistakes/migration.sql") };
    added["migrations/scopes.txt"] = "dens.pack_id = Pack";
    for (const [name, content] of Object.entries(added)) writeFileSync(join(folder, name), content);
    edit("src/lib.rs", "mod pages;", "mod mistakes;\nmod pages;");
    const { stdout } = spawnSync("cargo", ["build", "--message-format", "json"], { cwd: folder, encoding: "utf8", maxBuffer: 1 << 26 });
    edit("src/lib.rs", "mod mistakes;\n", "");
    for (const name of Object.keys(added)) rmSync(join(folder, name));

    const lines = mistakes.split("\n");
    const expected = lines.flatMap((line, index) => (line.trim().startsWith("// ") ? [`${index + 2}: ${line.trim().slice(3)}`] : []));
    const messages = stdout.trim().split("\n").map((line) => JSON.parse(line).message);
    const found = messages.filter((message) => message?.level === "error" && message.spans.length > 0).map(({ message, rendered }) => {
      const error = `${rendered.match(/--> src\/mistakes.rs:(\d+)/)?.[1]}: ${message.replace("evaluation panicked: ", "")}`;
      return expected.find((start) => error.startsWith(start)) ?? error;
    });
    assert.deepEqual([...new Set(found)].sort(), expected.sort());
  });

  const isSound = (folder) => {
    run(folder, "cargo", "fmt", "--check");
    run(folder, "cargo", "clippy", "--all-targets", "--", "-D", "warnings");
    return run(folder, "cargo", "test", "--tests").match(/ \.\.\. ok$/gm).length;
  };
  const generate = (folder, ...commands) => commands.forEach((command) => run(folder, "servy", "gen", ...command.split(" ")));

  await t.test("takes what each generator writes", () => {
    generate(folder, "auth", "html Keeper name:text:unique", `live PolarCub ${FIELDS}`, `json PolarCub ${FIELDS}`, `html Bear ${FIELDS}`, "channel Room");
    generate(folder, "html Page status:enum:draft:level_2:err", "live Field name:text", "json Host name:text", "json Date on:date", "migration add_nothing");
    generate(folder, "teams", "html Project name:text:unique --scope team", `live ${TICKET}`, `json ${TICKET}`, "live Note text:text --scope user");
    generate(folder, ...lists.COMMANDS, "locale de ar");
    copyFileSync("tests/e2e/generated-costs.rs.txt", join(folder, "tests/costs.rs"));
    assert.equal(isSound(folder), 59);
    assert.ok(JSON.parse(run(folder, "servy", "openapi")).paths["/api/polar-cubs/{id}"].patch);
  });

  await t.test("can be an API alone", () => {
    const api = join(folder, "../my-api");
    run(".", "servy", "new", api, "--api", "--path", ".");
    copyFileSync("Cargo.lock", join(api, "Cargo.lock"));
    generate(api, "auth", "json Sheep name:text", "json Lamb name:text:unique sheep:references --scope user", "actor Tally", "job FeedBears", "locale de");
    assert.equal(isSound(api), 12);
  });

  await t.test("is made as the tutorial says", () => {
    const fromThisCheckout = (command) => command.replace("servy new lender", `$& --path "${resolve(".")}" && cp "${resolve("Cargo.lock")}" lender`);
    assert.match(run(followTutorial(scratchFolder(), fromThisCheckout), "servy", "routes"), /^GET +\/loans$/m);
  });

  symlinkSync(resolve("node_modules"), join(folder, "node_modules"));
  edit("src/lib.rs", /$/, FAULTS);
  edit("Cargo.toml", '"locales"', '"locales", "time-zones"');
  edit("build.rs", "bake.locales", 'bake.time_zones(&["*"])?;\n        bake.locales');
  edit("src/lib.rs", ".with_translations", ".with_time_zones(TIME_ZONES)$&");
  edit("templates/layout.html", "<html", '<html data-time-zone="{{ servy::locale::time_zone_name() }}"');

  mkdirSync(join(folder, "web"));
  writeFileSync(join(folder, "web/extra.css"), '@import "tailwindcss/utilities" source("../templates");');
  writeFileSync(join(folder, "web/extra.js"), 'document.querySelector("footer").textContent = "Bundled";');
  edit("Cargo.toml", /$/, ASSET_COMMAND);
  edit("wrangler.toml", "watch_dir = [", '$&"web", ');
  const pinned = (name) => `{{ paths::asset(crate::ASSETS.expect("built/${name}").pinned_path().as_str()) }}`;
  edit("templates/layout.html", "</head>", `<link rel="stylesheet" href="${pinned("extra.css")}"><script type="module" src="${pinned("extra.js")}"></script>$&`);
  edit("templates/layout.html", "</body>", '<footer class="underline"></footer>$&');
  edit("src/lib.rs", "    sign:", '    fail(den: &str): post("/fail/{den}", fail);\n    sign:');
  const lineOf = (text) => readFileSync(join(folder, "src/lib.rs"), "utf8").split("\n").findIndex((line) => line.includes(text)) + 1;

  for (const host of ["native", "edge"]) {
    await t.test(`under servy dev (${host})`, async (t) => {
      const server = await startServer(t, host, { folder, isDev: true, settings: { API_KEY: "sk-honey", RATE_LIMIT: "0" } });
      const page = await (await openBrowser(t, server))();
      page.setDefaultTimeout(180_000);
      await page.goto("/");
      await submit(page, { Name: "Ann" }, "Sign");
      await page.getByRole("listitem").getByText("Ann").waitFor();
      assert.doesNotMatch(server.log, /warning:/);

      edit("templates/home.html", /<h1>.*</, `<h1>Edited${host}<`);
      await sees(page, `Edited${host}`);
      edit("web/extra.js", /"\w+";/, `"Bundled${host}";`);
      await sees(page, `Bundled${host}`);
      assert.equal(await page.locator("footer").evaluate((footer) => getComputedStyle(footer).textDecorationLine), "underline");
      await page.getByRole("listitem").getByText("Ann").waitFor();

      writeFileSync(join(folder, `migrations/009${host === "native" ? 8 : 9}_${host}.sql`), `INSERT INTO guests (name) VALUES ('From ${host}');`);
      await sees(page, `From ${host}`);

      await page.goto("/auth/settings");
      await page.getByRole("link", { name: "Register" }).first().click();
      await submit(page, { Email: "ann@example.com", Password: "sweet honey" }, "Register");
      await sees(page, "ann@example.com is not confirmed yet.");
      await page.goto("/keepers/new");
      await submit(page, { Name: "<Kim>" }, "Save");
      await page.goto("/polar-cubs?edit=new");
      await page.locator('[data-live="connected"]').waitFor();
      await page.getByLabel("Keeper").selectOption({ label: "<Kim>" });
      await submit(page, { Name: "Bo", Born: "2024-02-29", "Fed at (UTC)": "2024-03-01T09:30" }, "Save");
      await page.getByRole("row", { name: /Name: Bo Born: 2024-02-29 Keeper: <Kim> .* No .* 2024-03-01 09:30/ }).waitFor();

      await page.goto("/bears/new");
      await page.getByLabel("Name").fill("Twice");
      await page.getByLabel("Born").fill("2024-02-29");
      await page.getByLabel("Fed at (UTC)").fill("2024-03-01T09:30");
      await page.getByRole("button", { name: "Save" }).dblclick();
      await sees(page, "The bear is added.");
      await page.goto("/bears");
      assert.equal(await page.getByRole("row", { name: /Twice/ }).count(), 1);

      const tab = await page.context().newPage();
      for (const [target, saved] of [["/bears/1/edit", "The bear is saved."], ["/polar-cubs?edit=1", "The polar cub is saved."]]) {
        for (const each of [page, tab]) {
          await each.goto(target);
          if (target.includes("?")) await each.locator('[data-live="connected"]').waitFor();
        }
        await submit(page, { Name: "Ann's", Weight: "4" }, "Save");
        await sees(page, saved);
        await tab.getByLabel("Mood").selectOption({ label: "Very hungry" });
        await submit(tab, { Name: "Bo's" }, "Save");
        await sees(tab, "Name was changed by someone else to “Ann's”.");
        assert.equal(await tab.getByLabel("Name").inputValue(), "Bo's");
        await submit(tab, {}, "Save");
        await sees(tab, saved);
        assert.match((await tab.getByRole("main").innerText()).replace(/\s+/g, " "), /Bo's.* 4 .*09:30.*Very hungry/);
      }

      // A clash is noticed across a reconnection too.
      let socket;
      await tab.routeWebSocket(/polar-cubs/, (route) => (socket = route.connectToServer()));
      for (const each of [page, tab]) {
        await each.goto("/polar-cubs?edit=1");
        await each.locator('[data-live="connected"]').waitFor();
      }
      await tab.getByLabel("Name").fill("Typed before");
      await submit(page, { Name: "Meanwhile", Weight: "5" }, "Save");
      await sees(page, "The polar cub is saved.");
      await socket.close();
      await until("the other field follows", async () => (await tab.getByLabel("Weight").inputValue()) === "5");
      await submit(tab, {}, "Save");
      await sees(tab, "Name was changed by someone else to “Meanwhile”.");
      await tab.close();

      await worksInATeam(page, await (await openBrowser(t, server))());

      await lists.fill(page);
      if (host === "native") {
        await lists.allLookRight(page, PAGES);
        await lists.allLookRight(await (await openBrowser(t, server))(), VISITORS_PAGES);
      }
      for (const path of ["/quotes", "/invoices"]) await lists.searchAndSort(page, path);
      await lists.editOnALaterPage(page);

      await speaksOtherLanguages(await (await openBrowser(t, server))());
      await page.goto("/counter");
      await page.locator('[data-live="connected"]').waitFor();
      await page.getByRole("main").getByRole("button").click();
      await sees(page, "Count: 1");
      edit("src/counter.rs", "self.count += 1", "self.count += honey");
      await until("the compiler's error shows", () => server.log.includes("cannot find value `honey`"), 180);
      // wrangler holds requests until a build succeeds.
      if (host === "native") assert.equal((await fetch(server.url)).status, 200);
      edit("templates/counter.html", /$/, `<p>Add ${host}</p>`);
      edit("src/counter.rs", "honey", "1");
      await sees(page, `Add ${host}`);

      const post = (body, accept = "text/html") => fetch(`${server.url}/fail/north`, { method: "POST", headers: { accept }, body: new URLSearchParams(body) });
      const shown = async (response) => {
        assert.equal(response.status, 500);
        await page.goto("about:blank");
        await page.setContent((await response.text()).replace(/<script.*script>/, ""));
        return (await page.locator("h1, #place, #route, #params > *").allTextContents()).map((text) => text.replace(/(:\d+):\d+$/, "$1"));
      };
      const params = ["den", "north", "panic", "<i>", "password", "[hidden]"];
      assert.deepEqual(await shown(await post({ panic: "<i>", password: 'sweet "honey"' })), ['<b> Some("[hidden]") Some("[hidden]")', `src/lib.rs:${lineOf("assert!")}`, "POST /fail/{den}", ...params]);
      assert.deepEqual(await shown(await post({})), ["invalid digit found in string", `src/lib.rs:${lineOf("parse::<u8>")}`, "POST /fail/{den}", "den", "north"]);
      assert.equal(await (await post({ panic: "" }, "*/*")).text(), "Something went wrong on our side.");

      server.askToStop();
      await until("the port is free", () => fetch(server.url).then(() => false, () => true));
    });
  }

  await t.test("cannot be deployed as a development build", () => {
    edit("wrangler.toml", /\[build\]\n.*\n.*\n/, "");
    assert.throws(() => run(folder, "wrangler", "deploy", "--dry-run"), /a development build cannot be deployed/);
  });
});
